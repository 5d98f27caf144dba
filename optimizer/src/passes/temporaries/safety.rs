//! The conditions that keep the pass correct, by name, so that a test can switch one off.

/// One condition without which the pass would miscompile.
///
/// "One use" and "never into a loop" are not here: they protect speed, not meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Safety {
    /// A use is replaced only if a single definition reaches it.
    SingleDefinition,
    /// A definition stays if it shares a use with another definition.
    MergedUse,
    /// No operand of moved work is written on the way.
    OperandsUnchanged,
    /// The source of a copy is not written on the way.
    CopySourceUnchanged,
    /// Memory that moved work reads is not written on the way.
    MemoryUnchanged,
    /// Work that may trap passes no store, call or output.
    EffectOrder,
    /// Work that may trap stays in its block.
    SameBlock,
    /// Work that may trap does not become a conditional operand.
    Unconditional,
    /// Definitions of shared variables stay.
    SharedStay,
    /// Definitions of outputs stay.
    OutputsStay,
    /// Definitions that the front end wants kept stay.
    KeptStay,
    /// Errors with different messages keep their order.
    ErrorOrder,
    /// Work that may fail passes no assignment that a handler could see.
    HandlerState,
    /// Definitions from which a barrier can be reached stay.
    Barrier,
    /// A use takes only the forms of expression that its place allows.
    Place,
}

impl Safety {
    /// Every condition.
    pub const ALL: [Self; 15] = [
        Self::SingleDefinition,
        Self::MergedUse,
        Self::OperandsUnchanged,
        Self::CopySourceUnchanged,
        Self::MemoryUnchanged,
        Self::EffectOrder,
        Self::SameBlock,
        Self::Unconditional,
        Self::SharedStay,
        Self::OutputsStay,
        Self::KeptStay,
        Self::ErrorOrder,
        Self::HandlerState,
        Self::Barrier,
        Self::Place,
    ];

    /// The condition's name in reports and on command lines.
    pub fn name(self) -> &'static str {
        match self {
            Self::SingleDefinition => "single-definition",
            Self::MergedUse => "merged-use",
            Self::OperandsUnchanged => "operands-unchanged",
            Self::CopySourceUnchanged => "copy-source-unchanged",
            Self::MemoryUnchanged => "memory-unchanged",
            Self::EffectOrder => "effect-order",
            Self::SameBlock => "same-block",
            Self::Unconditional => "unconditional",
            Self::SharedStay => "shared-stay",
            Self::OutputsStay => "outputs-stay",
            Self::KeptStay => "kept-stay",
            Self::ErrorOrder => "error-order",
            Self::HandlerState => "handler-state",
            Self::Barrier => "barrier",
            Self::Place => "place",
        }
    }

    /// The condition with this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|safety| safety.name() == name)
    }
}
