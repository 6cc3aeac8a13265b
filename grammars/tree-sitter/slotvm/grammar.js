import { BLANK, without } from "../common.js";
import { slotvm as OPCODES } from "../words.js";

// A single `#` may stand inside a word, but `##` starts a comment anywhere.
const REST_OF_WORD = `(#?[^${BLANK}#])*`;

export default grammar({
  name: "slotvm",
  extras: ($) => [new RegExp(`[${BLANK}]`), $.comment],
  rules: {
    script: ($) => repeat($.instruction),
    instruction: ($) =>
      choice(
        // A literal may look like a mnemonic, as `stop` and `add` do.
        seq(alias("movc", $.opcode), $.reference, $.literal),
        seq(choice($.opcode, $.unknown), repeat($.reference)),
      ),

    opcode: () => token(choice(...without(OPCODES, ["movc"]))),
    reference: () => /(abs|rel)[-+]?[0-9]+/,
    literal: () => new RegExp(`[ildbasE]${REST_OF_WORD}`),
    comment: () => /#[^\r\n]*/,
    unknown: () => new RegExp(`[^${BLANK}#]${REST_OF_WORD}`),
  },
});
