import js from "@eslint/js";
import globals from "globals";

const TREE_SITTER = ["alias", "choice", "grammar", "optional", "prec", "repeat", "seq", "token"];

export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["grammars/**"], languageOptions: { globals: Object.fromEntries(TREE_SITTER.map((name) => [name, "readonly"])) } },
];
