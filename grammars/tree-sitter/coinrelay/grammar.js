import { anyCase, BLANK, without } from "../common.js";
import { coinrelay as WORDS } from "../words.js";

const VARIABLES = WORDS.filter((word) => word.startsWith("$"));

export default grammar({
  name: "coinrelay",
  extras: ($) => [new RegExp(`[${BLANK}]`), $.comment],
  rules: {
    script: ($) => repeat($._item),
    _item: ($) => choice($.conditional, $.number, $.variable, seq(choice($.opcode, $.unknown), optional($.argument))),
    conditional: ($) => seq($.if, repeat($._item), $.endif),

    if: () => /if/i,
    endif: () => /endif/i,
    number: () => /-?[0-9]+/,
    variable: () => token(choice(...VARIABLES)),
    opcode: () => anyCase(without(WORDS, [...VARIABLES, "if", "endif"])),
    argument: () => /<[^<>#]*>/,
    comment: () => /#[^\r\n]*/,
    unknown: () => new RegExp(`[^${BLANK}<>#]+`),
  },
});
