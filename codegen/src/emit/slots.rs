//! What a function takes from the plan. It names each by a position, and never by the plan's own
//! id.

use std::cell::RefCell;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::bytes::{Bytes, list};
use super::names;
use super::pools::Numbered;
use crate::plan::{DomainPlace, IndexRead, OrderedId};
use crate::program::RelationId;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    Table(IndexRead),
    /// With whether a negation or an aggregate reads it.
    Ordered(OrderedId, bool),
    Rows(RelationId),
    Literal(usize),
    Domain(DomainPlace),
    /// One of the plan's record types.
    Records(usize),
}

pub(super) struct Slots(RefCell<Numbered<Slot>>);

impl Slots {
    pub fn new() -> Self {
        Self(RefCell::new(Numbered::new()))
    }

    /// The local variable that will hold it.
    pub fn name(&self, slot: Slot) -> Ident {
        names::slot(self.0.borrow_mut().number(slot))
    }

    /// The statements that bind those variables. `holder` has the slots as a field.
    pub fn bind(&self, holder: &TokenStream) -> TokenStream {
        let bind = |(position, slot): (usize, &Slot)| {
            let (name, at) = (names::slot(position), names::number(position));
            let value = match *slot {
                Slot::Table(table) if table.settled => quote!(settled(#at)),
                Slot::Table(_) => quote!(live(#at)),
                Slot::Ordered(_, settled) => quote!(ordered(#at, #settled)),
                Slot::Rows(_) => quote!(rows(#at)),
                Slot::Literal(_) => quote!(literal(#at)),
                Slot::Records(_) => quote!(records(#at, __output)),
                Slot::Domain(place) => {
                    let field = names::domains(place.kind);
                    quote!(slots.domain(&__context.#field, #at))
                }
            };
            quote!(let #name = #holder.#value;)
        };
        self.0.borrow().all.iter().enumerate().map(bind).collect()
    }

    pub fn encoded(&self) -> Bytes {
        list(self.0.borrow().all.iter().map(|slot| match *slot {
            Slot::Table(table) => table.index.0,
            Slot::Ordered(index, _) => index.0,
            Slot::Rows(relation) => relation.0,
            Slot::Literal(number) | Slot::Records(number) => number,
            Slot::Domain(place) => place.position,
        }))
    }
}
