//! The calls that explain a row.

use super::ids::RelationId;
use super::instance::{Call, Engine, shared_call_threads};
use super::proof::Describe;
use crate::options::Options;
use crate::proof::Proof;
use crate::storage::Word;

/// Appends a row's words, unless it has a value that no relation has.
pub type Encode<'a> = &'a dyn Fn(&mut Vec<Word>) -> Option<()>;

impl Engine {
    /// A proof of a row from the current inputs. A program that fails has none.
    pub fn prove(
        &self,
        call: Call<'_>,
        relation: RelationId,
        row: Encode<'_>,
        describe: Describe<'_>,
    ) -> Option<Proof> {
        let options = Options {
            tuning: self.lock().tuning,
            ..Options::new()
        };
        let threads = shared_call_threads(&options);
        let proof = self.with_model(call.rules, (&options, threads), |model, context| {
            if !model.is_current(call.feeds) {
                model.update((call.feeds, context), &[], false, None)?;
            }
            let mut words = Vec::new();
            row(&mut words).map_or(Ok(None), |()| {
                model.explainer(context, describe).prove(&(relation, words))
            })
        });
        proof.ok().flatten()
    }
}
