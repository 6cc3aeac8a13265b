// Drives the installed extension in a real VS Code. Started by run.sh.
import assert from "node:assert/strict";
import { after, afterEach, before, test } from "node:test";
import { Workbench } from "./workbench.js";

const code = new Workbench();

before(() => code.start());
afterEach((context) => code.screenshot(context.name.replaceAll(" ", "-")));
after(() => code.stop());

test("hints", async () => {
  await code.open("coinrelay/split.crs");
  await code.sees(code.script, "dup 18 [$balance - fee, $balance - fee, 18]");
});

test("receipt", async () => {
  await code.runByLens("2,554,200 sat");
  await code.sees(code.report, "11,635,800 sat");
});

test("hover", async () => {
  await code.goTo(6);
  await code.command("Show or Focus Hover");
  await code.page.locator(".monaco-hover", { hasText: /Multiplies.*after\s+\[\$balance\s-\sfee,\s\(/s }).waitFor();
});

test("evaluate a selection from its code action", async () => {
  await code.page.keyboard.press("Escape");
  await code.goTo(6);
  await code.page.keyboard.press("Shift+End");
  await code.page.keyboard.press("Control+.");
  await code.page.locator(".action-widget .monaco-list-row.focused", { hasText: "Evaluate selection" }).waitFor();
  await code.page.keyboard.press("Enter");
  await code.sees(code.report, "Stack after [141900000, 25542000]");
});

test("an error as the user types", async () => {
  await code.goTo(5);
  for (let letter = 0; letter < 4; letter++) await code.page.keyboard.press("Delete");
  await code.script.locator(".squiggly-error").waitFor();
  await code.command("Go to Next Problem (Error, Warning, Info)");
  await code.script.locator(".marker-widget", { hasText: "`minus_spent` needs 1 item, but the stack is empty" }).waitFor();
});

test("a failed run marks its instruction", async () => {
  await code.page.keyboard.press("Escape");
  await code.command("Stacklens: Run with mocked chain");
  await code.sees(code.report, "error[stack-underflow]");
  await code.failureMark(true);
});

test("an edit clears the error and the mark", async () => {
  await code.goTo(5);
  await code.page.keyboard.type("dup ");
  await code.failureMark(false);
  await code.script.locator(".squiggly-error").waitFor({ state: "detached" });
});

test("bitcoin script", async () => {
  await code.open("bitcoin/hash-time-lock.btc");
  await code.lens("p2wsh · about 116 bytes · 2 to 3 inputs").waitFor();
  await code.sees(code.script, "<buyer> [sig(buyer), buyer]");
  await code.runByLens("the spend is valid");
});

test("loopscript", async () => {
  await code.open("loopscript/fibonacci.loop");
  await code.sees(code.script, "0 1 ROT [0, 1, n]");
  await code.runByLens("printed 12 lines");
});

test("slotvm", async () => {
  await code.open("slotvm/factorial.slot");
  await code.sees(code.script, "jump abs25 → #25 #2 · depth 2");
  await code.runByLens("2432902008176640000");
  await code.goTo(6);
  await code.page.keyboard.press("F12");
  await code.page.locator(".statusbar", { hasText: "Ln 34," }).waitFor();
});

test("completion and formatting", async () => {
  await code.open("loopscript/gcd.loop");
  await code.page.keyboard.press("Control+End");
  await code.page.keyboard.type("   1 REVRO");
  await code.page.locator(".suggest-widget .monaco-list-row.focused", { hasText: "REVROTATE" }).waitFor();
  await code.page.keyboard.press("Enter");
  await code.command("Format Document");
  await code.script.locator(".view-line", { hasText: /^1\sREVROTATE/ }).waitFor();
});

test("a setting makes a warning an error", async () => {
  await code.open("coinrelay/forward.crs");
  await code.page.keyboard.press("Control+End");
  await code.page.keyboard.type("7 ");
  await code.script.locator(".squiggly-error").waitFor();
});

test("nothing outside is contacted", () => {
  assert.deepEqual(code.outsideRequests, []);
});
