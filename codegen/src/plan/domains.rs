//! Which columns share an encoding, and which variables are held as words.
//!
//! Columns that a rule joins form one domain, so that joins compare words and each dictionary
//! stays dense. A variable that stands in no column is held as a Rust value instead.

use std::rc::Rc;

use proc_macro2::Span;
use quote::ToTokens;
use terrine_common::sorted::{SortedMap, SortedSet};
pub(crate) use terrine_plan::DomainPlace;

use super::in_place::computed_value;
use crate::graph::UnionFind;
use crate::program::{
    Comparison, Constructor, Item, Kind, Match, Merge, Program, Purpose, RelationId, Rule,
    UpkeepRule, Var, Variable, VariableType, is_integer,
};

/// The interpreter passes a record's fields as it does a key.
const MOST_RECORD_FIELDS: usize = 32;

/// How a word is encoded, and of what type: as in some column, numbered across all relations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Encoding(usize);

/// All records of one type that rules match or build share these.
pub(crate) struct RecordEncodings {
    /// Among the plan's record types.
    pub number: usize,
    pub whole: Encoding,
    /// For each variant that a rule names, those of its fields.
    pub variants: SortedMap<usize, Vec<Encoding>>,
}

pub(crate) struct Domains<'p> {
    /// The first encoding of each relation.
    starts: Vec<usize>,
    types: Vec<&'p syn::Type>,
    /// For each encoding, the first one whose type is spelled alike.
    spellings: Vec<Encoding>,
    /// For each encoding, the first one of its domain.
    leaders: Vec<Encoding>,
    /// Where encodings of different spellings were joined.
    seams: Vec<(Encoding, Encoding, Span)>,
    /// For each encoding, its domain's place.
    places: Vec<DomainPlace>,
    /// For each type that some domain has: the first encoding so spelled, and how many domains do.
    pub kinds: Vec<(Encoding, usize)>,
    /// By their types, the encodings for variables that stand in no column.
    scratch: SortedMap<String, Encoding>,
    /// The record types that are handled as words, by their positions in the program.
    pub records: SortedMap<usize, RecordEncodings>,
    /// The spellings of the lattice columns.
    lattices: Vec<Encoding>,
    /// For each relation, whether its values grow in place; and the leaders of those values'
    /// domains.
    in_place: Vec<bool>,
    with_cells: Vec<Encoding>,
}

impl<'p> Domains<'p> {
    pub fn new(program: &'p Program, in_place: Vec<bool>) -> Self {
        let mut domains = Self {
            in_place,
            ..Self::separate(program)
        };
        let mut classes = UnionFind::new(domains.types.len());
        let mut seams = Vec::new();
        let mut join = |left: Encoding, right: Encoding, span: Span| {
            if classes.union(left.0, right.0) && domains.spelling(left) != domains.spelling(right) {
                seams.push((left, right, span));
            }
        };
        for id in program.relation_ids() {
            let (relation, span) = (&program[id], program[id].place.span);
            let twin = match relation.kind {
                Kind::Equivalence => {
                    join(domains.encoding(id, 0), domains.encoding(id, 1), span);
                    None
                }
                Kind::Unless(other) => Some(other),
                _ if relation.twin_of.is_some() => relation.twin_of.map(|(original, _)| original),
                _ => (program.queries.iter().find(|query| query.answers == id))
                    .and_then(|query| query.answers_after_run),
            };
            for (other, column) in twin
                .iter()
                .flat_map(|&o| (0..relation.columns.len()).map(move |c| (o, c)))
            {
                join(
                    domains.encoding(id, column),
                    domains.encoding(other, column),
                    span,
                );
            }
        }
        for rule in program
            .rules
            .iter()
            .chain(program.explaining_rules())
            .chain(program.upkeep.iter().map(|upkeep| &upkeep.rule))
        {
            domains.analyse(rule, &mut join);
        }
        for UpkeepRule { rule, purpose, .. } in &program.upkeep {
            let Purpose::Grounding(atoms) = purpose else {
                continue;
            };
            for (relation, columns) in atoms {
                for (own, &column) in columns.iter().enumerate() {
                    join(
                        domains.encoding(*relation, own),
                        domains.encoding(rule.head.relation, column),
                        rule.head.place.span,
                    );
                }
            }
        }
        let mut firsts = SortedMap::new();
        let leader =
            |encoding| *firsts.get_or_insert_with(classes.find(encoding), || Encoding(encoding));
        domains.leaders = (0..domains.types.len()).map(leader).collect();
        domains.seams = seams;
        domains.place_all();
        let lattices =
            (program.relation_ids()).filter(|&id| program[id].kind == Kind::Merged(Merge::Lattice));
        for id in lattices {
            let value = domains.encoding(id, program[id].columns.len() - 1);
            domains.lattices.push(domains.spelling(value));
            domains
                .with_cells
                .extend(domains.in_place[id.0].then_some(domains.leader(value)));
        }
        domains
    }

    fn separate(program: &'p Program) -> Self {
        let (mut starts, mut types) = (Vec::new(), Vec::new());
        for relation in &program.relations {
            starts.push(types.len());
            types.extend(relation.columns.iter().map(|column| &column.ty));
        }
        let records = record_encodings(program, &mut types);
        let (mut scratch, mut seen) = (SortedMap::new(), SortedSet::new());
        for variable in program.rules.iter().flat_map(|rule| &rule.variables) {
            if let Some(VariableType::Inferred(ty)) = &variable.ty
                && seen.insert(Rc::as_ptr(ty))
                && !is_integer(ty)
            {
                scratch.get_or_insert_with(ty.to_token_stream().to_string(), || {
                    types.push(ty);
                    Encoding(types.len() - 1)
                });
            }
        }
        let mut firsts = SortedMap::new();
        let spelling = |(encoding, ty): (usize, &&syn::Type)| {
            *firsts.get_or_insert_with(ty.to_token_stream().to_string(), || Encoding(encoding))
        };
        Self {
            spellings: types.iter().enumerate().map(spelling).collect(),
            starts,
            types,
            leaders: Vec::new(),
            seams: Vec::new(),
            places: Vec::new(),
            kinds: Vec::new(),
            scratch,
            records,
            lattices: Vec::new(),
            in_place: Vec::new(),
            with_cells: Vec::new(),
        }
    }

    fn place_all(&mut self) {
        for encoding in self.encodings() {
            let (leader, spelling) = (self.leader(encoding), self.spelling(encoding));
            let place = self.places.get(leader.0).copied().unwrap_or_else(|| {
                let known = self.kinds.iter().position(|&(other, _)| other == spelling);
                let kind = known.unwrap_or(self.kinds.len());
                self.kinds.extend(known.is_none().then_some((spelling, 0)));
                let position = self.kinds[kind].1;
                self.kinds[kind].1 += 1;
                DomainPlace { ty: kind, position }
            });
            self.places.push(place);
        }
    }

    pub fn place(&self, encoding: Encoding) -> DomainPlace {
        self.places[encoding.0]
    }

    /// The encoding in which an interpreted version holds a variable of no column. An integer needs
    /// none, and nor has one of an unknown type.
    pub fn scratch(&self, variable: &Variable) -> Option<Encoding> {
        match variable.ty.as_ref()? {
            VariableType::Inferred(ty) if !is_integer(ty) => {
                self.scratch.get(&ty.to_token_stream().to_string()).copied()
            }
            _ => None,
        }
    }

    /// For each variable of the rule, its encoding if it is held as a word.
    pub fn of_variables(&self, rule: &Rule) -> Vec<Option<Encoding>> {
        self.analyse(rule, &mut |_, _, _| {})
    }

    fn analyse(
        &self,
        rule: &Rule,
        join: &mut impl FnMut(Encoding, Encoding, Span),
    ) -> Vec<Option<Encoding>> {
        let mut encodings = vec![None; rule.variables.len()];
        let items = rule.items();
        let computed = (self
            .grows_in_place(rule.head.relation)
            .then(|| computed_value(rule)))
        .flatten();
        for atom in items
            .iter()
            .filter_map(|item| item.as_atom())
            .chain([&rule.head])
        {
            for (column, (var, place)) in
                atom.arguments.iter().zip(&atom.argument_places).enumerate()
            {
                let encoding = self.encoding(atom.relation, column);
                if let Some(var) = var.filter(|&var| Some(var) != computed) {
                    join(
                        *encodings[var.0].get_or_insert(encoding),
                        encoding,
                        place.span,
                    );
                }
            }
        }
        for (encoding, variable) in encodings.iter_mut().zip(&rule.variables) {
            *encoding = encoding.or(variable
                .column()
                .map(|(relation, column)| self.encoding(relation, column)));
        }
        if let Some(var) = computed {
            encodings[var.0] = None;
        }
        for m in items.iter().filter_map(|item| item.as_match()) {
            for (var, encoding) in self.record_parts(m).into_iter().flatten() {
                join(
                    *encodings[var.0].get_or_insert(encoding),
                    encoding,
                    rule.variables[var.0].place.span,
                );
            }
        }
        let pairs: Vec<_> = items.iter().filter_map(|item| equated(item)).collect();
        let mut spreading = !pairs.is_empty();
        while std::mem::take(&mut spreading) {
            for &(a, b, certain) in &pairs {
                for (from, to) in [(a, b), (b, a)] {
                    match (encodings[from.0], encodings[to.0]) {
                        (Some(encoding), None)
                            if certain || rule.variables[to.0].name.is_none() =>
                        {
                            (encodings[to.0], spreading) = (Some(encoding), true);
                        }
                        (Some(x), Some(y)) if certain || self.spelling(x) == self.spelling(y) => {
                            join(x, y, rule.variables[to.0].place.span);
                        }
                        _ => {}
                    }
                }
            }
        }
        encodings
    }

    /// The variables of a record's pattern, with the encodings that they have as words of it.
    pub fn record_parts(&self, m: &Match) -> Option<Vec<(Var, Encoding)>> {
        let (constructor, positions) = m.record.as_ref()?;
        let (whole, fields) = self.record(*constructor)?;
        let parts = (m.parts.iter().zip(positions)).map(|(part, &at)| (part.var, fields[at]));
        Some(parts.chain([(m.whole, whole)]).collect())
    }

    /// The encodings of a record and of its fields, if it is handled as words.
    pub fn record(&self, constructor: Constructor) -> Option<(Encoding, &[Encoding])> {
        let record = self.records.get(&constructor.ty)?;
        Some((record.whole, record.variants.get(&constructor.variant)?))
    }

    pub fn encoding(&self, relation: RelationId, column: usize) -> Encoding {
        Encoding(self.starts[relation.0] + column)
    }

    pub fn encodings(&self) -> impl Iterator<Item = Encoding> + use<> {
        (0..self.types.len()).map(Encoding)
    }

    /// The first encoding whose type is spelled alike. Errors about a type all go to that one.
    pub fn spelling(&self, encoding: Encoding) -> Encoding {
        self.spellings[encoding.0]
    }

    pub fn ty(&self, encoding: Encoding) -> &'p syn::Type {
        self.types[self.spelling(encoding).0]
    }

    /// Whether comparisons go by the type's `Ord`. Those of a lattice may be its partial order.
    pub fn is_ordered(&self, encoding: Encoding) -> bool {
        !self.lattices.contains(&self.spelling(encoding))
    }

    pub fn grows_in_place(&self, relation: RelationId) -> bool {
        self.in_place[relation.0]
    }

    /// Whether a word of this encoding may be that of a cell.
    pub fn has_cells(&self, encoding: Encoding) -> bool {
        self.with_cells.contains(&self.leader(encoding))
    }

    /// The first encoding of the domain.
    pub fn leader(&self, encoding: Encoding) -> Encoding {
        self.leaders[encoding.0]
    }

    /// Where the encoding's type met another spelling, unless it is that of its domain.
    pub fn seam(&self, encoding: Encoding) -> Option<Span> {
        let (leader, spelling) = (self.leader(encoding), self.spelling(encoding));
        let mut seams = self
            .seams
            .iter()
            .filter(|_| spelling != self.spelling(leader));
        let is_own =
            |other: Encoding| self.leader(other) == leader && self.spelling(other) == spelling;
        seams
            .find(|&&(a, b, _)| is_own(a) || is_own(b))
            .map(|&(_, _, span)| span)
    }
}

/// Adds the types of the new encodings.
fn record_encodings<'p>(
    program: &'p Program,
    types: &mut Vec<&'p syn::Type>,
) -> SortedMap<usize, RecordEncodings> {
    let mut add = |ty| {
        types.push(ty);
        Encoding(types.len() - 1)
    };
    let mut records = SortedMap::new();
    let items = program
        .rules
        .iter()
        .chain(program.explaining_rules())
        .flat_map(Rule::items);
    let used = items.filter_map(|item| Some(item.as_match()?.record.as_ref()?.0));
    for Constructor { ty, variant } in SortedSet::from_iter(used) {
        let (number, record) = (records.len(), &program.records[ty]);
        if record.width() <= MOST_RECORD_FIELDS {
            let own = records.get_or_insert_with(ty, || RecordEncodings {
                number,
                whole: add(&record.ty),
                variants: SortedMap::new(),
            });
            let fields = record.variants[variant].fields.iter();
            own.variants
                .insert(variant, fields.map(|field| add(&field.ty)).collect());
        }
    }
    records
}

/// Two variables that an item tests for equality, and whether their types must then be one.
fn equated(item: &Item) -> Option<(Var, Var, bool)> {
    match item {
        Item::Same(left, right) => Some((*left, *right, true)),
        Item::Compare(left, Comparison::Equal | Comparison::NotEqual, right) => {
            Some((left.as_variable()?, right.as_variable()?, false))
        }
        _ => None,
    }
}
