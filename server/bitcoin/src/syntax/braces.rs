//! Tells apart the three things that a `{` starts: a tuple, a template's hole, and a pushed script.

use stacklens_core::Span;
use stacklens_core::text::{is_blank, split_prefix};

use super::structured::is_tuple_name;
use super::token::Kind;
use crate::opcodes::{self, OP_16};

/// The search for the `}` is bounded, so that lexing stays linear.
const MAX_LENGTH: usize = 1024;

/// The kind and the length of the token at the start of `rest`, which is `{` or `${`.
pub(super) fn read(text: &str, rest: Span) -> (Kind, usize) {
    let written = rest.of(text);
    let (opener, closer) = match written.as_bytes() {
        [b'$', ..] => ("${", "}"),
        [b'{', b'{', ..] => ("{{", "}}"),
        _ => ("{", "}"),
    };
    let unmatched = if opener == "${" { (Kind::Stray, 2) } else { (Kind::OpenTuple, 1) };
    let body = &written[opener.len()..];
    let ends_search = |byte: u8| b"{}\r\n".contains(&byte) || (byte == b',' && opener == "{");
    let Some(end) = body.bytes().take(MAX_LENGTH).position(ends_search) else { return unmatched };
    let (inside, Some(after)) = (&body[..end], body[end..].strip_prefix(closer)) else {
        return unmatched;
    };
    let length = written.len() - after.len();
    if opener == "{" && is_script(inside) {
        return (Kind::Angled, length);
    }
    if opener == "{" && !is_name(inside) {
        return unmatched;
    }
    // In `key{i}` or `{hash}87` a hole is only part of a word.
    let is_joined = text[..rest.start()].ends_with(|it: char| it.is_alphanumeric() || it == '_')
        || after.starts_with(|it: char| it.is_alphanumeric() || "_{$".contains(it));
    (if is_joined { Kind::Stray } else { Kind::Hole }, length)
}

/// What stands between the braces of a hole.
pub(super) fn inside_hole(written: &str) -> &str {
    written.trim_start_matches(['$', '{']).trim_end_matches('}').trim_matches(is_blank)
}

fn words(inside: &str) -> impl DoubleEndedIterator<Item = &str> {
    inside.split(is_blank).filter(|word| !word.is_empty())
}

/// BIP 16 writes a serialised script as `{[pubkey] OP_CHECKSIG}`.
fn is_script(inside: &str) -> bool {
    let mut words = words(inside);
    let is_operator = |word: &str| {
        !split_prefix(word).0.is_empty() && opcodes::find(word).is_some_and(|byte| byte > OP_16)
    };
    words.next().is_some_and(|first| !is_tuple_name(first))
        && words.next_back().is_some_and(is_operator)
}

/// Not `{dup}` or `{pussh 1}`, which are broken tuples, nor `{0}`, which could be a number.
fn is_name(inside: &str) -> bool {
    let is_tuple_word = |word: &str| is_tuple_name(word) || opcodes::find(word).is_some();
    !inside.starts_with('\'')
        && words(inside).next().is_some_and(|first| !is_tuple_word(first))
        && words(inside).next_back().is_some_and(|last| last.contains(char::is_alphabetic))
}
