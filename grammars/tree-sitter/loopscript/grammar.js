import { anyCase, BLANK, BLOCK_COMMENT, without } from "../common.js";
import { loopscript as OPCODES } from "../words.js";

const PREFIX = "(OP_)?";
const BLOCK_WORDS = ["IF", "NOTIF", "ELSE", "ENDIF", "WHILE", "ENDWHILE", "DO", "DOWHILE"];

export default grammar({
  name: "loopscript",
  extras: ($) => [new RegExp(`[${BLANK}]`), $.comment],
  rules: {
    script: ($) => repeat($._item),
    _item: ($) => choice($.conditional, $.loop, $.number, $.opcode, $.unknown),
    conditional: ($) => seq($.if, repeat($._item), optional(seq($.else, repeat($._item))), $.endif),
    loop: ($) => choice(seq($.while, repeat($._item), $.endwhile), seq($.do, repeat($._item), $.dowhile)),

    if: () => anyCase(["IF", "NOTIF"], PREFIX),
    else: () => anyCase(["ELSE"], PREFIX),
    endif: () => anyCase(["ENDIF"], PREFIX),
    while: () => anyCase(["WHILE"], PREFIX),
    endwhile: () => anyCase(["ENDWHILE"], PREFIX),
    do: () => anyCase(["DO"], PREFIX),
    dowhile: () => anyCase(["DOWHILE"], PREFIX),
    number: () => anyCase(["[-+]?[0-9]+"], PREFIX),
    opcode: () => anyCase(without(OPCODES, BLOCK_WORDS), PREFIX),
    comment: () => token(choice(/(#|\/\/)[^\r\n]*/, BLOCK_COMMENT)),
    unknown: () => new RegExp(`[^${BLANK}#/]+`),
  },
});
