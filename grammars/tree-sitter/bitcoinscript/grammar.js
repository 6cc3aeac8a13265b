import { anyCase, BLANK, BLOCK_COMMENT, without } from "../common.js";
import { bitcoinscript as OPCODES } from "../words.js";

const PREFIX = "(OP_)?";
const OPENERS = ["IF", "NOTIF", "NIF"];
const NUMBERED = "(PUSHNUM_|PUSHBYTES_|DATA_|RETURN_|UNKNOWN|SUCCESS)[0-9]+";

export default grammar({
  name: "bitcoinscript",
  extras: ($) => [new RegExp(`[,${BLANK}]`), $.comment],
  rules: {
    script: ($) => repeat($._item),
    _item: ($) => choice($.conditional, $.list, $.tuple, $._atom),
    _atom: ($) => choice($.number, $.opcode, $.bytes, $.text, $.placeholder, $.bracketed, $.unknown),

    conditional: ($) => seq($.if, repeat(choice($._item, $.else)), $.endif),
    list: ($) => seq("[", repeat($._item), "]"),
    tuple: ($) =>
      seq("{", choice($.opcode, $.if, alias(/push/i, $.opcode), $.unknown), repeat(choice($._atom, $.list)), "}"),
    // Only the server can tell a name from a script here: `<min size>`, `<1 OP_ADD>`.
    bracketed: ($) => seq("<", repeat(choice($.bracketed, $.content)), ">"),

    if: () => token(choice(anyCase(OPENERS, PREFIX), "'if'", "'nif'")),
    else: () => anyCase(["ELSE"], PREFIX),
    endif: () => anyCase(["ENDIF"], PREFIX),
    number: () => /-?[0-9]{1,10}/,
    opcode: () => anyCase([...without(OPCODES, [...OPENERS, "ELSE", "ENDIF"]), NUMBERED], PREFIX),
    bytes: () => /(0[xX][0-9a-fA-F]*|([0-9a-fA-F]{2})+)(\[(ALL|NONE|SINGLE)(\|ANYONECANPAY)?\])?/,
    text: () => /'[^'\r\n]*'|"[^"\r\n]*"/,
    placeholder: () => new RegExp(`\\$[^,${BLANK}\\[\\]{}<>#%/'"\`]+|\`[^\`\\r\\n]*\``),
    content: () => token(prec(1, /[^<>\s]([^<>]*[^<>\s])?/)),
    comment: () => token(choice(/(#|%|\/\/)[^\r\n]*/, BLOCK_COMMENT)),
    unknown: () => new RegExp(`[^,${BLANK}\\[\\]{}<>#%/'"\`]+`),
  },
});
