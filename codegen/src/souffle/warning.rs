//! The kinds of warning, which flags and pragmas can silence.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Warning {
    DeprecatedType,
    DeprecatedQualifier,
    DollarSign,
    NoRulesNorFacts,
    VariableAppearsOnce,
    /// One for which Soufflé has no name.
    Other,
}

impl Warning {
    /// Those that `legacy` silences.
    pub const DEPRECATIONS: [Self; 3] = [
        Self::DeprecatedType,
        Self::DeprecatedQualifier,
        Self::DollarSign,
    ];

    /// Soufflé's names, each with the kinds that it stands for here.
    #[cfg(feature = "build")]
    pub const NAMES: [(&str, &[Self]); 8] = [
        ("deprecated-type-decl", &[Self::DeprecatedType]),
        ("deprecated-qualifier", &[Self::DeprecatedQualifier]),
        ("dollar-sign", &[Self::DollarSign]),
        ("no-rules-nor-facts", &[Self::NoRulesNorFacts]),
        ("var-appears-once", &[Self::VariableAppearsOnce]),
        ("no-subsumptive-rule", &[]),
        ("useless-annotation", &[]),
        ("useless-doc-comment", &[]),
    ];
}
