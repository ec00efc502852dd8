//! The tree of a proof: built from its premises, immutable, and dropped without recursion.

use std::fmt;
use std::sync::Arc;

/// Why a row holds: a proof tree of least height.
///
/// Subproofs are shared, so cloning is cheap and a tree of any depth or width takes space in
/// proportion to its distinct rows. `Display` draws it, with the negations, conditions and
/// aggregates that held.
#[derive(Clone)]
pub struct Proof(Arc<ProofNode>);

struct ProofNode {
    fact: String,
    rule: Option<&'static str>,
    premises: Vec<Proof>,
    notes: Vec<String>,
    height: usize,
}

impl Proof {
    pub(crate) fn new(
        fact: String,
        rule: Option<&'static str>,
        premises: Vec<Self>,
        notes: Vec<String>,
    ) -> Self {
        let height = premises
            .iter()
            .map(|premise| premise.height() + 1)
            .max()
            .unwrap_or(0);
        Self(Arc::new(ProofNode {
            fact,
            rule,
            premises,
            notes,
            height,
        }))
    }

    /// The row as text, such as `path(1, 3)`. A column whose type is not `Debug` shows as `_`.
    #[must_use]
    pub fn fact(&self) -> &str {
        &self.0.fact
    }

    /// The rule that derives the row, as it was written; none for an input row or a fact.
    #[must_use]
    pub fn rule(&self) -> Option<&str> {
        self.0.rule
    }

    /// A proof for each positive atom of the rule, in written order.
    #[must_use]
    pub fn premises(&self) -> &[Self] {
        &self.0.premises
    }

    /// The longest way down to a leaf, which has height 0.
    #[must_use]
    pub fn height(&self) -> usize {
        self.0.height
    }

    /// What held besides the premises: negations, conditions and aggregates.
    pub(super) fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// The same for all clones of a subproof, and for no other while it lives.
    pub(super) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl fmt::Debug for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let premises: Vec<_> = self.premises().iter().map(Self::fact).collect();
        f.debug_struct("Proof")
            .field("fact", &self.fact())
            .field("rule", &self.rule())
            .field("premises", &premises)
            .field("height", &self.height())
            .finish()
    }
}

// A loop, as dropping a deep proof by recursion would overflow the stack.
impl Drop for ProofNode {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.premises);
        while let Some(Proof(node)) = pending.pop() {
            if let Some(mut node) = Arc::into_inner(node) {
                pending.append(&mut node.premises);
            }
        }
    }
}
