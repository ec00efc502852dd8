//! The state while one function is written. The other modules here add their methods to it.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::locals::{Local, Locals};
use super::slots::{Slot, Slots};
use crate::emit::emitter::Emitter;
use crate::emit::names;
use crate::emit::ordered::names_in;
use crate::emit::pools::FunctionBody;
use crate::plan::{Binding, Encoding, IndexRead, RangeId, SetId};
use crate::program::{Rule, Var, VarSet};

pub(super) struct Writer<'a, 'p> {
    pub emitter: &'a Emitter<'a, 'p>,
    pub rule: &'p Rule,
    /// For each variable, its encoding if it is held as a word.
    pub encodings: &'a [Option<Encoding>],
    pub locals: Locals<'p>,
    pub slots: Slots,
    /// True if the function searches for the premises of a proof, and derives nothing.
    pub is_witness: bool,
    /// The variables of no column that hold a literal, which takes the type of what it meets.
    pub literals: VarSet,
    /// The aggregates that the function reads, by their positions among the rule's items.
    pub memos: Vec<usize>,
    /// The variables that were bound within the present loop's turn.
    pub movable: Vec<Var>,
    /// The variables of no column that just one item reads, which may therefore consume them.
    pub spent: VarSet,
    /// The lookups that remember their latest key.
    pub repeating: Vec<(SetId, IndexRead)>,
    /// The range whose matches the innermost aggregate counts by their positions.
    pub counted: Option<RangeId>,
    pub labels: usize,
}

impl<'a, 'p> Writer<'a, 'p> {
    pub fn new(
        emitter: &'a Emitter<'a, 'p>,
        rule: &'p Rule,
        encodings: &'a [Option<Encoding>],
    ) -> Self {
        Self {
            emitter,
            rule,
            encodings,
            locals: Locals::new(rule),
            slots: Slots::default(),
            is_witness: false,
            literals: VarSet::new(),
            memos: Vec::new(),
            movable: Vec::new(),
            spent: VarSet::new(),
            repeating: Vec::new(),
            counted: None,
            labels: 0,
        }
    }

    /// Puts before a function's statements the ones that they rely on. The function's parameter
    /// `slots` holds its slots, and its parameter `capacity` knows how large a dictionary may grow.
    pub fn finish(&self, slots: &Ident, capacity: &Ident, body: &TokenStream) -> FunctionBody {
        let (parameters, bindings) = (self.emitter.bind_parameters(), self.bind_slots(slots));
        let capacity = (names_in(body).contains("__most_values"))
            .then(|| quote!(let __most_values = #capacity.most_values();));
        FunctionBody {
            tokens: quote!(#parameters #bindings #capacity #body),
            locals: self.locals.all(),
            slots: self.slots.numbers(),
        }
    }

    /// The local variable that holds what is in the slot.
    pub fn slot(&self, slot: Slot) -> Ident {
        let indexes = &self.emitter.plan.indexes;
        let of = |relation, what| format!("{}_{what}", self.emitter.relation_name(relation));
        self.locals
            .name(Local::Slot(self.slots.position(slot)), &|| match slot {
                Slot::Table(table) => of(indexes[table.index].relation, "index"),
                Slot::Ordered(index, _) => of(indexes.ordered[index.0].relation, "sorted"),
                Slot::Rows(relation) => of(relation, "rows"),
                Slot::Literal(_) => "constant".to_owned(),
                Slot::Domain(_) => "domain".to_owned(),
                Slot::Records(_) => "records".to_owned(),
            })
    }

    /// The statements that bind the slots' locals. `holder` has the slots as a field.
    fn bind_slots(&self, holder: &Ident) -> TokenStream {
        let mut statements = TokenStream::new();
        for (position, slot) in self.slots.all().into_iter().enumerate() {
            let (name, at) = (self.slot(slot), names::number(position));
            let value = match slot {
                Slot::Table(table) if table.settled => quote!(settled(#at)),
                Slot::Table(_) => quote!(live(#at)),
                Slot::Ordered(_, settled) => quote!(ordered(#at, #settled)),
                Slot::Rows(_) => quote!(rows(#at)),
                Slot::Literal(_) => quote!(literal(#at)),
                Slot::Records(_) => quote!(records(#at, __output)),
                Slot::Domain(place) => {
                    let field = names::domains(place.ty);
                    quote!(slots.domain(&__context.#field, #at))
                }
            };
            statements.extend(quote!(let #name = #holder.#value;));
        }
        statements
    }

    pub fn label(&mut self) -> syn::Lifetime {
        self.labels += 1;
        names::label(self.labels)
    }

    /// A statement that binds the variable to a word, or that skips unless the two are equal.
    pub fn take_word(
        &self,
        binding: Binding,
        word: &TokenStream,
        skip: &TokenStream,
    ) -> TokenStream {
        let var = self.locals.variable(binding.var());
        match binding {
            Binding::Bind(_) => quote!(let #var = #word;),
            Binding::Test(_) => quote!(if #var != #word { #skip }),
        }
    }

    /// A pattern for an array of words, and the statements that test the words which it does not
    /// simply bind.
    pub fn take_words(&self, bindings: &[Option<Binding>], skip: &TokenStream) -> [TokenStream; 2] {
        let (mut parts, mut tests) = (Vec::new(), TokenStream::new());
        for (column, &binding) in bindings.iter().enumerate() {
            let name = match binding {
                Some(Binding::Bind(var)) => self.locals.variable(var),
                Some(test) => {
                    let name = names::column(column);
                    tests.extend(self.take_word(test, &quote!(#name), skip));
                    name
                }
                None => names::local("_"),
            };
            parts.push(name);
        }
        [quote!([#(#parts),*]), tests]
    }
}
