//! Between the processes of a cluster, each subterm is sent once, and from then on as its number. A
//! term's tree may be exponentially larger than it is, and a list would otherwise be sent again
//! with each new head.

use std::any::Any;
use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

#[cfg(feature = "cluster")]
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

use super::Term;

/// The terms that have passed between this process and one other. Each gets its number when it is
/// complete.
#[derive(Default)]
pub struct SentTerms {
    /// By their addresses and hashes.
    sent: HashMap<(usize, u64), u64, foldhash::fast::FixedState>,
    received: Vec<Box<dyn Any>>,
}

thread_local! {
    static CURRENT: RefCell<Option<SentTerms>> = const { RefCell::new(None) };
}

fn current<R>(read: impl FnOnce(&mut SentTerms) -> R) -> Option<R> {
    CURRENT.with_borrow_mut(|terms| terms.as_mut().map(read))
}

/// serde recurses as deep as the term is.
#[cfg(feature = "cluster")]
fn with_stack<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}

impl SentTerms {
    /// Makes serde use these while `work` runs.
    pub(crate) fn during<R>(&mut self, work: impl FnOnce() -> R) -> R {
        struct Loan<'a>(&'a mut SentTerms);
        impl Drop for Loan<'_> {
            fn drop(&mut self) {
                *self.0 = CURRENT.take().unwrap_or_default();
            }
        }
        CURRENT.set(Some(std::mem::take(self)));
        let _loan = Loan(self);
        work()
    }
}

#[cfg(feature = "cluster")]
impl SentTerms {
    pub(crate) fn are_in_use() -> bool {
        current(|_| ()).is_some()
    }

    pub(crate) fn serialize<T: Serialize, S: Serializer>(
        term: &Term<T>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let name = (Arc::as_ptr(&term.0).addr(), term.0.hash);
        let known = current(|terms| terms.sent.get(&name).copied()).flatten();
        let written = with_stack(|| known.ok_or(&**term).serialize(serializer));
        current(|terms| {
            let next = terms.sent.len() as u64;
            terms.sent.entry(name).or_insert(next);
        });
        written
    }

    pub(crate) fn deserialize<'de, T, D>(deserializer: D) -> Result<Term<T>, D::Error>
    where
        T: Deserialize<'de> + Ord + Hash + Send + Sync + 'static,
        D: Deserializer<'de>,
    {
        let term = match with_stack(|| Result::<u64, T>::deserialize(deserializer))? {
            Ok(number) => {
                current(|terms| terms.received.get(number as usize)?.downcast_ref().cloned())
                    .flatten()
            }
            Err(value) => {
                let term = Term::from(value);
                current(|terms| terms.received.push(Box::new(term.clone()))).map(|()| term)
            }
        };
        term.ok_or_else(|| D::Error::custom("a term has an unknown number"))
    }
}
