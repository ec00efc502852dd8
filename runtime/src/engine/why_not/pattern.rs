//! A *pattern* is an atom with words in some of its columns.
//!
//! ```text
//! atom          bound    words              equal       matches
//! edge(x, y)    x = 1    [Some(1), None]    []          (1, 2), but not (2, 2)
//! edge(y, y)    none     [None, None]       [[0, 1]]    (2, 2), but not (1, 2)
//! ```

use terrine_plan::RelationId;

use crate::storage::Word;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Pattern {
    pub relation: RelationId,
    pub words: Vec<Option<Word>>,
    /// Pairs of columns that have no word in the pattern, but must be equal in a matching row.
    pub equal: Vec<[usize; 2]>,
}

impl Pattern {
    pub fn new(relation: RelationId, words: impl IntoIterator<Item = Option<Word>>) -> Self {
        Self {
            relation,
            words: words.into_iter().collect(),
            equal: Vec::new(),
        }
    }

    /// Returns the pattern of an atom. `arguments` has each column's variable, if any, and `values`
    /// has each variable's word, if it is bound.
    pub(super) fn of_atom(
        relation: RelationId,
        arguments: &[Option<usize>],
        values: &[Option<Word>],
    ) -> Self {
        let mut pattern = Self::new(relation, arguments.iter().map(|&var| values[var?]));
        for (column, var) in arguments.iter().enumerate() {
            let earlier = arguments[..column].iter().position(|other| other == var);
            let is_free = var.is_some_and(|var| values[var].is_none());
            (pattern.equal).extend(earlier.filter(|_| is_free).map(|earlier| [earlier, column]));
        }
        pattern
    }

    pub(super) fn matches(&self, row: &[Word]) -> bool {
        (self.words.iter().zip(row)).all(|(own, word)| own.is_none_or(|own| own == *word))
            && self.equal.iter().all(|&[a, b]| row[a] == row[b])
    }

    /// Returns a wider pattern, which has words only in the columns that `is_kept` accepts. Returns
    /// `None` if a kept column has no word, or if no word would be dropped.
    pub(super) fn only(&self, is_kept: impl Fn(usize) -> bool) -> Option<Self> {
        let words = (self.words.iter().enumerate()).map(|(column, &word)| {
            if is_kept(column) {
                word.map(Some)
            } else {
                Some(None)
            }
        });
        let wider = Self::new(self.relation, words.collect::<Option<Vec<_>>>()?);
        (wider.words != self.words).then_some(wider)
    }
}
