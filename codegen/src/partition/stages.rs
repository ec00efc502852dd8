//! Splits a rule whose large atoms share no variable into *stages*, between which its rows move.
//!
//! ```text
//! s(x, w) :- a(x, y), b(y, z), c(z, w);   =>   m(x, z) :- a(x, y), b(y, z);    by y
//!                                              s(x, w) :- m(x, z), c(z, w);    by z
//! ```

use super::local::Part;
use super::partitioner::{Partitioner, Setting, Sizes};
use crate::program::{Atom, Item, Rule, VarSet};
use crate::rewrite::variables_of;

/// The items that are joined in one place.
#[derive(Default)]
struct Stage {
    parts: Vec<Part>,
    /// The keys that its large parts share, once it has a large atom.
    common: Option<VarSet>,
    bound: VarSet,
}

/// How well an item suits as the next, the best first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// It needs no move, and rules rows out or names a value.
    Free,
    SharesTheKey,
    AfterAMove,
    Connected,
    Computed,
    Unconnected,
    /// Its code must not see what an item to its left rules out.
    Guarded,
    Unready,
}

impl Partitioner<'_> {
    /// Adds the rules for all stages but the last, which it gives.
    pub(super) fn localise(&mut self, rule: Rule, sizes: Sizes) -> Rule {
        let head = rule.head.relation;
        self.localise_in(rule, Setting { head, sizes })
    }

    pub(super) fn localise_in(&mut self, mut rule: Rule, setting: Setting) -> Rule {
        let mut waiting = self.parts(&mut rule, setting);
        let mut stage = Stage::default();
        while let Some(next) = (0..waiting.len()).min_by_key(|&at| stage.fit(&waiting[at], at)) {
            let mut part = waiting.remove(next);
            if let Some(keys) = &part.keys {
                let shared = match &stage.common {
                    None if part.item.as_atom().is_some() => Some(keys.clone()),
                    common => (common.as_ref().map(|common| common & keys))
                        .filter(|shared| !shared.is_empty()),
                };
                let mut wanted = variables_of(waiting.iter().map(|part| &part.item));
                wanted.extend(rule.head.variables());
                match shared.or_else(|| self.cut(&rule, &mut stage, (&part, &wanted), setting)) {
                    None => part = self.narrowed(&rule, part, &(&wanted | &stage.bound), setting),
                    shared => stage.common = shared,
                }
            }
            stage.bound.extend(part.item.variables());
            stage.parts.push(part);
        }
        let common = stage.common.unwrap_or_default();
        self.assemble((&rule, rule.head.clone()), (stage.parts, &common), setting)
    }

    fn parts(&mut self, rule: &mut Rule, setting: Setting) -> Vec<Part> {
        let (mut parts, constants) = (Vec::new(), constants(&rule.body));
        for (position, item) in (1..).zip(std::mem::take(&mut rule.body)) {
            let item = self.simplify(rule, item, setting);
            let keys = self.keys(&item, setting).map(|keys| &keys - &constants);
            parts.push(Part {
                position,
                item,
                keys,
            });
        }
        // One atom is partitioned whatever its size, so that the processes share the rule's work.
        let is_recursive = |part: &Part| {
            part.keys.is_some() && self.rank(&part.item, setting).is_some_and(|rank| rank.0)
        };
        let is_repeated = setting.sizes == Sizes::LowerAreSmall && self.is_everywhere(setting.head);
        if !is_repeated
            && !parts.iter().any(is_recursive)
            && let Some(anchor) =
                (parts.iter_mut().rev()).max_by_key(|part| self.rank(&part.item, setting))
            && self.rank(&anchor.item, setting).is_some()
        {
            anchor.keys = anchor
                .item
                .as_atom()
                .map(|atom| &self.atom_keys(atom) - &constants);
        }
        parts
    }

    /// How likely an atom is to have most rows.
    fn rank(&self, item: &Item, setting: Setting) -> Option<(bool, bool, bool, bool, usize)> {
        let id = item.as_atom()?.relation;
        let (width, is_helper) = (self.columns(id).len(), self.is_helper(id));
        (width > 0).then(|| {
            (
                is_helper || self.graph.same_stratum(id, setting.head),
                width > 1,
                !is_helper && self.is_recursive(id),
                !self.program.is_given(id),
                width,
            )
        })
    }

    /// Ends a stage, so that its rows can move to those of `next`. Gives the keys on which they can
    /// meet.
    fn cut(
        &mut self,
        rule: &Rule,
        stage: &mut Stage,
        (next, wanted): (&Part, &VarSet),
        setting: Setting,
    ) -> Option<VarSet> {
        let meeting = Some(next.keys.as_ref()? & &stage.bound).filter(|keys| !keys.is_empty())?;
        let kept = &stage.bound & &(wanted | &variables_of([&next.item]));
        let middle = self.add_helper(rule, "stage", &kept)?;
        let first = Part {
            position: 0,
            item: Item::Atom(middle.clone()),
            keys: Some(meeting.clone()),
        };
        let (parts, common) = (
            std::mem::replace(&mut stage.parts, vec![first]),
            stage.common.take(),
        );
        stage.bound = kept;
        let ended = self.assemble(
            (rule, middle),
            (parts, &common.unwrap_or_default()),
            setting,
        );
        self.program.rules.push(ended);
        Some(meeting)
    }

    /// A large item that can meet the others nowhere is copied: of an atom, only the `wanted`
    /// columns.
    fn narrowed(&mut self, rule: &Rule, part: Part, wanted: &VarSet, setting: Setting) -> Part {
        let kept = &variables_of([&part.item]) & wanted;
        let is_narrower = |atom: &&Atom| kept.len() < self.columns(atom.relation).len();
        let narrow = (part.item.as_atom().filter(is_narrower))
            .and_then(|_| self.tabulate(rule, &[vec![part.item.clone()]], &kept, setting));
        Part {
            position: part.position,
            item: narrow.map_or(part.item, Item::Atom),
            keys: None,
        }
    }
}

impl Stage {
    /// So many items to the part's left still wait.
    fn fit(&self, part: &Part, to_its_left: usize) -> Fit {
        let (item, variables) = (&part.item, variables_of([&part.item]));
        let meets = |known: &VarSet| {
            part.keys
                .as_ref()
                .is_some_and(|keys| !keys.is_disjoint(known))
        };
        let multiplies = matches!(item, Item::Atom(_) | Item::Any(_) | Item::For(..))
            && !variables.is_subset(&self.bound);
        match &self.common {
            _ if !item.is_ready(&self.bound) => Fit::Unready,
            _ if item.is_partial() && to_its_left > 0 => Fit::Guarded,
            _ if part.keys.is_none() && !multiplies && !item.is_partial() => Fit::Free,
            None if part.keys.is_some() && item.as_atom().is_some() => Fit::SharesTheKey,
            Some(common) if meets(common) => Fit::SharesTheKey,
            _ if meets(&self.bound) => Fit::AfterAMove,
            _ if item.as_atom().is_none() => Fit::Computed,
            _ if part.keys.is_none() && !variables.is_disjoint(&self.bound) => Fit::Connected,
            _ => Fit::Unconnected,
        }
    }
}

/// The variables that have one value, which as a key would put all rows in one process.
fn constants(body: &[Item]) -> VarSet {
    let constant = |item: &Item| match item {
        Item::Let(var, code) if code.is_constant() => Some(*var),
        _ => None,
    };
    body.iter().filter_map(constant).collect()
}
