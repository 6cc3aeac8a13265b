import { anyCase, BLANK, BLOCK_COMMENT, without } from "../common.js";
import { bitcoinscript as OPCODES } from "../words.js";

const PREFIX = "(OP_)?";
const OPENERS = ["IF", "NOTIF", "NIF"];
const NUMBERED = "(PUSHNUM_|PUSHBYTES_|DATA_|RETURN_|UNKNOWN|SUCCESS)[0-9]+";
const SPELLED_OUT_PUSH = "PUSH(DATA|BYTES)?(_?[0-9]+)?";
const LABELS = [
  "script[ _]?(sig|pub[ _]?key)",
  "witness([ _]?stack)?",
  "inputs",
  "((redeem|witness|(un)?locking|input|output|signature|pubkey|tap)[ _]?)?script",
];

export default grammar({
  name: "bitcoinscript",
  extras: ($) => [new RegExp(`[,${BLANK}]`), $.comment],
  rules: {
    script: ($) => repeat($._item),
    _item: ($) => choice($.conditional, $.list, $.tuple, $.label, $.note, $._atom),
    _atom: ($) => choice($.number, $.opcode, $.bytes, $.text, $.placeholder, $.hole, $.bracketed, $.unknown),

    conditional: ($) => seq($.if, repeat(choice($._item, $.else)), $.endif),
    list: ($) => seq("[", repeat($._item), "]"),
    // Also a pushed script, as BIP 16 writes it.
    tuple: ($) => seq("{", choice($.if, $._atom, $.list), repeat(choice($._atom, $.list)), "}"),
    // Only the server can tell a name from a script here: `<min size>`, `<1 OP_ADD>`.
    bracketed: ($) => seq("<", repeat(choice($.bracketed, $.content)), ">"),

    if: () => token(choice(anyCase(OPENERS, PREFIX), "'if'", "'nif'")),
    else: () => anyCase(["ELSE"], PREFIX),
    endif: () => anyCase(["ENDIF"], PREFIX),
    number: () => /-?[0-9]{1,10}/,
    opcode: () => anyCase([...without(OPCODES, [...OPENERS, "ELSE", "ENDIF"]), NUMBERED, SPELLED_OUT_PUSH], PREFIX),
    bytes: () => /(0[xX][0-9a-fA-F]*|([0-9a-fA-F]{2})+)(\[(ALL|NONE|SINGLE)(\|ANYONECANPAY)?\])?/,
    text: () => /'[^'\r\n]*'|"[^"\r\n]*"/,
    placeholder: () => new RegExp(`\\$[^,${BLANK}\\[\\]{}<>#%/'"\`]+|\`[^\`\\r\\n]*\``),
    hole: () => /\$\{[^{}\r\n]*\}|\{[a-zA-Z0-9_.-]+\}/,
    label: () => new RegExp(`(${LABELS.join("|")}) *[:=]`, "i"),
    note: () => /\([^()\r\n]*\)/,
    content: () => token(prec(1, /[^<>\s]([^<>]*[^<>\s])?/)),
    comment: () => token(choice(/(#|%|\/\/)[^\r\n]*/, BLOCK_COMMENT)),
    // Only the server can tell a bare name from a misspelt opcode.
    unknown: () => new RegExp(`[^,${BLANK}\\[\\]{}<>#%/'"\`]+`),
  },
});
