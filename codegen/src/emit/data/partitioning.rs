//! Where the rows of a program for a cluster are, and which of its rules apply.

use terrine_plan::{Partitioning, Placed, RecordDomains, Sited, VariantDomains};

use crate::emit::emitter::Emitter;
use crate::plan::{Encoding, PlannedRule};
use crate::program::{Condition, Need, RelationId};

impl Emitter<'_, '_> {
    pub(super) fn partitioning(&self) -> Option<Partitioning> {
        let (plan, program) = (self.plan, self.plan.program);
        program.header.cluster.then_some(())?;
        let mut records = Vec::new();
        for record in plan.domains.records.values() {
            let variants = record
                .variants
                .iter()
                .map(|(&variant, fields)| VariantDomains {
                    variant: variant as u32,
                    fields: (fields.iter().map(|&field| self.domain_number(field))).collect(),
                });
            records.push(RecordDomains {
                whole: self.domain_number(record.whole),
                variants: variants.collect(),
            });
        }
        Some(Partitioning {
            relations: program.relation_ids().map(|id| self.placed(id)).collect(),
            rules: plan.rules.iter().map(sited).collect(),
            records,
        })
    }

    fn placed(&self, id: RelationId) -> Placed {
        let relation = &self.plan.program[id];
        let domain = |column| self.domain_number(self.plan.domains.encoding(id, column));
        Placed {
            placement: relation.placement.clone(),
            is_helper: relation.need != Need::Always,
            domains: (0..relation.columns.len()).map(domain).collect(),
        }
    }

    /// The domain's position among all domains, taken type by type.
    fn domain_number(&self, encoding: Encoding) -> usize {
        let (place, kinds) = (self.plan.domains.place(encoding), &self.plan.domains.kinds);
        let earlier: usize = kinds[..place.ty].iter().map(|(_, count)| count).sum();
        earlier + place.position
    }
}

fn sited(planned: &PlannedRule<'_>) -> Sited {
    let Some(rule) = planned.rule() else {
        return Sited {
            condition: Condition::Always,
            reads: Vec::new(),
        };
    };
    Sited {
        condition: rule.condition.clone(),
        reads: rule.atoms().into_iter().map(|atom| atom.relation).collect(),
    }
}
