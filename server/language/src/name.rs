use stacklens_core::Span;

/// One place where a script writes the name of a placeholder or of a stack item.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub text: String,
    pub span: Span,
    pub role: NameRole,
}

/// Ordered from the place that tells most about the name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NameRole {
    /// It gets its value here.
    Defined,
    /// The script pushes it.
    Pushed,
    /// An item of `@stack` or `@alt`.
    Declared,
    Mentioned,
}
