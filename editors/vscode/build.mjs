// Gathers what goes into the package: the bundled code, the grammars and the licence.
import { cpSync, readdirSync } from "node:fs";
import { build } from "esbuild";

await build({
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.js",
  bundle: true,
  minify: true,
  platform: "node",
  target: "node20",
  external: ["vscode"],
});

for (const name of readdirSync("../../grammars").filter((name) => name.endsWith(".tmLanguage.json"))) {
  cpSync(`../../grammars/${name}`, `syntaxes/${name}`);
}
cpSync("../../LICENSE", "LICENSE");
