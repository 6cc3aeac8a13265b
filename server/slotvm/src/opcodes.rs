//! The instruction table.

use stacklens_core::Opcode;
use stacklens_core::int::Binary;

use Function::*;
use Semantics::*;

#[derive(Debug)]
pub(crate) struct Row {
    pub(crate) opcode: Opcode,
    pub(crate) semantics: Semantics,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Semantics {
    Push,
    Pop,
    PushMany,
    PopMany,
    Constant,
    Compute(Function),
    CopyFlag(Flag),
    Jump,
    JumpIf,
    NextAddress,
    Return,
    Extern,
    Stop,
}

/// Results that depend on the operands alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Move,
    Clear,
    Arithmetic(Binary),
    Compare(Binary),
    Subtract,
    Divide,
    Root,
    Invert,
    Append,
    AppendChunk,
    Chunk,
    Cut,
    Size,
    IsNull,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flag {
    Carry,
    DivideByZero,
    Imaginary,
}

impl Row {
    pub(crate) fn operand_count(&self) -> usize {
        self.opcode.arguments.matches(' ').count()
    }
}

impl Function {
    /// How many of the first operands it writes, and from which operand on it reads.
    pub(crate) fn layout(self) -> (usize, usize) {
        match self {
            Divide | Root => (2, 2),
            Append | AppendChunk => (1, 0),
            _ => (1, 1),
        }
    }

    pub(crate) fn flag(self) -> Option<Flag> {
        match self {
            Subtract | Chunk | Cut => Some(Flag::Carry),
            Divide | Root => Some(Flag::DivideByZero),
            _ => None,
        }
    }
}

/// Ignores case, so that the parser can explain that mnemonics are in lower case.
pub(crate) fn find(word: &str) -> Option<&'static Row> {
    TABLE.iter().find(|row| row.opcode.name.eq_ignore_ascii_case(word))
}

const fn row(opcode: Opcode, semantics: Semantics) -> Row {
    Row { opcode, semantics }
}

#[rustfmt::skip]
pub(crate) static TABLE: [Row; 35] = [
    row(Opcode::new("push", "", "-- null",
        "Adds a null slot.",
        "push", "null"), Push),
    row(Opcode::new("pop", "", "slot --",
        "Removes the top slot.",
        "push push pop", "null"), Pop),
    row(Opcode::new("pushm", " A", "-- …",
        "Adds uint A null slots.",
        "push movc abs0 i2 pushm abs0", "02000000 null null"), PushMany),
    row(Opcode::new("popm", " A", "… --",
        "Removes uint A slots.",
        "push push push movc abs0 i2 popm abs0", "02000000"), PopMany),
    row(Opcode::new("movc", " A literal", "--",
        "A = the literal.",
        "push movc abs0 i-2", "feffffff"), Constant),
    row(Opcode::new("mov", " A B", "--",
        "A = a copy of B, null too.",
        "push push movc abs0 sA mov abs1 abs0", "41 41"), Compute(Move)),
    row(Opcode::new("clr", " A", "--",
        "A = null.",
        "push movc abs0 i1 clr abs0", "null"), Compute(Clear)),
    row(Opcode::new("add", " A B C", "--",
        "A = B + C.",
        "push push movc abs0 i-1 movc abs1 i1 add abs0 abs0 abs1 pop", "0000000001000000"), Compute(Arithmetic(Binary::Add))),
    row(Opcode::new("sub", " A B C", "--",
        "A = B - C, wrapping at the fewest words that hold the larger number. CO = B < C.",
        "push push movc abs0 i1 movc abs1 i2 sub abs0 abs0 abs1 pop", "ffffffff"), Compute(Subtract)),
    row(Opcode::new("mul", " A B C", "--",
        "A = B × C.",
        "push push movc abs0 i6 movc abs1 i7 mul abs0 abs0 abs1 pop", "2a000000"), Compute(Arithmetic(Binary::Mul))),
    row(Opcode::new("div", " A B C D", "--",
        "A = C ÷ D, then B = the remainder. DBZ = D is 0, and then A = C and B = 0, with no error.",
        "push push movc abs0 i7 movc abs1 i2 div abs0 abs1 abs0 abs1", "03000000 01000000"), Compute(Divide)),
    row(Opcode::new("ext", " A B C D", "--",
        "A = the whole D-th root of C, then B = C - A^D. For D = 0, A = C and B = 0. DBZ = D is 0 and C is not 1.",
        "push push movc abs0 i30 movc abs1 i3 ext abs0 abs1 abs0 abs1", "03000000 03000000"), Compute(Root)),
    row(Opcode::new("pow", " A B C", "--",
        "A = B to the power C. 0 to the power 0 is 1.",
        "push push movc abs0 i2 movc abs1 i32 pow abs0 abs0 abs1 pop", "0000000001000000"), Compute(Arithmetic(Binary::Pow))),
    row(Opcode::new("and", " A B C", "--",
        "A = B and C, bit by bit, as numbers.",
        "push push movc abs0 i12 movc abs1 i10 and abs0 abs0 abs1 pop", "08000000"), Compute(Arithmetic(Binary::BitAnd))),
    row(Opcode::new("or", " A B C", "--",
        "A = B or C, bit by bit, as numbers.",
        "push push movc abs0 l4294967296 movc abs1 i1 or abs0 abs0 abs1 pop", "0100000001000000"), Compute(Arithmetic(Binary::BitOr))),
    row(Opcode::new("not", " A B", "--",
        "A = B written as a number, with every bit flipped. It keeps that length.",
        "push movc abs0 a0f not abs0 abs0", "f0ffffff"), Compute(Invert)),
    row(Opcode::new("equal", " A B C", "--",
        "A = the bool B = C, as numbers.",
        "push push movc abs0 i5 movc abs1 l5 equal abs0 abs0 abs1 pop", "ff"), Compute(Compare(Binary::Equal))),
    row(Opcode::new("less", " A B C", "--",
        "A = the bool B < C, as numbers.",
        "push push movc abs0 i5 movc abs1 i5 less abs0 abs0 abs1 pop", "00"), Compute(Compare(Binary::Less))),
    row(Opcode::new("leeq", " A B C", "--",
        "A = the bool B ≤ C, as numbers.",
        "push push movc abs0 i5 movc abs1 i5 leeq abs0 abs0 abs1 pop", "ff"), Compute(Compare(Binary::LessOrEqual))),
    row(Opcode::new("app", " A B", "--",
        "Appends B's bytes to A, which is then never null.",
        "push movc abs0 sab app abs0 abs0", "61626162"), Compute(Append)),
    row(Opcode::new("sapp", " A B", "--",
        "Appends a chunk to A: B's length n as 4 bytes, n xor 0x00480048 as 4 bytes, then B's bytes.",
        "push push movc abs1 sab sapp abs0 abs1 pop", "020000004a0048006162"), Compute(AppendChunk)),
    row(Opcode::new("scut", " A B C", "--",
        "A = the bytes of chunk uint C of B, from 0. Null if it is absent or empty, or if B holds an invalid chunk.",
        "push push movc abs0 a020000004a0048006162 movc abs1 i0 scut abs0 abs0 abs1 pop", "6162"), Compute(Chunk)),
    row(Opcode::new("cut", " A B C", "--",
        "A = B from offset uint C on, or null if that is nothing.",
        "push push movc abs0 sabc movc abs1 i1 cut abs0 abs0 abs1 pop", "6263"), Compute(Cut)),
    row(Opcode::new("cutl", " A B C D", "--",
        "A = at most uint D bytes of B from offset uint C, or null if that is nothing. CO = either overflowed.",
        "push push movc abs0 sabc movc abs1 i1 cutl abs0 abs0 abs1 abs1 pop", "62"), Compute(Cut)),
    row(Opcode::new("sizeof", " A B", "--",
        "A = B's length, as a uint.",
        "push movc abs0 sabc sizeof abs0 abs0", "03000000"), Compute(Size)),
    row(Opcode::new("empty", " A B", "--",
        "A = the bool: B is null. Zero bytes are not null.",
        "push movc abs0 s empty abs0 abs0", "00"), Compute(IsNull)),
    row(Opcode::new("cpco", " A", "--",
        "A = the carry flag, CO, as a bool.",
        "push push movc abs1 i1 sub abs0 abs0 abs1 pop cpco abs0", "ff"), CopyFlag(Flag::Carry)),
    row(Opcode::new("cpdbz", " A", "--",
        "A = the divide-by-zero flag, DBZ, as a bool.",
        "push div abs0 abs0 abs0 abs0 cpdbz abs0", "ff"), CopyFlag(Flag::DivideByZero)),
    row(Opcode::new("cpin", " A", "--",
        "A = the imaginary-number flag, IN, as a bool. Nothing sets it.",
        "push cpin abs0", "00"), CopyFlag(Flag::Imaginary)),
    row(Opcode::new("jump", " target", "--",
        "Continues at the target. It uses the written number, and reads no slot.",
        "jump rel2 push push", "null"), Jump),
    row(Opcode::new("jumpif", " target B", "--",
        "Continues at the target when bool B is true.",
        "push movc abs0 byes jumpif rel2 abs0 push", "ff"), JumpIf),
    row(Opcode::new("cpnip", " A", "--",
        "A = this instruction's number + 2, as 8 bytes: where a call returns.",
        "push cpnip abs0", "0300000000000000"), NextAddress),
    row(Opcode::new("esc", "", "slot -- slot",
        "Continues at the instruction whose number is in the top slot, which stays. CO = it needed more than 64 bits.",
        "push movc abs0 i4 esc push", "04000000"), Return),
    row(Opcode::new("extern", " A B C", "--",
        "Calls function uint A with B's bytes, and puts the result in C. 0 and 1 write to standard output and error, and give null; 2 reads all remaining input.",
        "push push movc abs1 shi extern abs0 abs1 abs1 pop", "null"), Extern),
    row(Opcode::new("stop", "", "--",
        "Ends the run.",
        "push stop push", "null"), Stop),
];
