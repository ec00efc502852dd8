//! Every name that generated code introduces. All start with `__`, so they stay clear of the
//! user's also when the code is printed to a file and loses its hygiene.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote;

use crate::plan::{
    Encoding, IndexId, IndexRead, OrderedId, RangeId, RuleId, SetId, StratumId, VersionId,
};
use crate::program::{Header, RelationId, Var};

fn numbered(prefix: &str, number: usize) -> Ident {
    Ident::new(&format!("__{prefix}{number}"), Span::call_site())
}

/// A name for use in tokens that carry a span of the user's.
pub(super) fn local(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}

/// A local variable whose type errors are shown at `span`.
pub(super) fn located(name: &str, span: Span) -> Ident {
    Ident::new(name, Span::call_site().located_at(span))
}

pub(super) fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

/// A plan's id, as a value of the runtime's type for it.
pub(super) trait PlanId: Copy {
    fn tokens(self) -> TokenStream;
}

macro_rules! plan_ids {
    ($($id:ident $alias:ident,)*) => {
        $(impl PlanId for $id {
            fn tokens(self) -> TokenStream {
                let number = number(self.0);
                quote!($alias(#number))
            }
        })*

        /// The import that gives those types their short names.
        pub(super) fn id_imports() -> TokenStream {
            quote!(use __rt::plan::{$($id as $alias),*};)
        }
    };
}

plan_ids! {
    RelationId __Relation,
    IndexId __Index,
    OrderedId __Ordered,
    RuleId __Rule,
    VersionId __Version,
    StratumId __Stratum,
}

pub(super) fn variable(var: Var) -> Ident {
    numbered("v", var.0)
}

pub(super) fn set(id: SetId) -> Ident {
    numbered("s", id.0)
}

pub(super) fn recent(id: SetId) -> Ident {
    numbered("recent", id.0)
}

pub(super) fn table(table: IndexRead) -> Ident {
    numbered(
        if table.settled { "settled" } else { "live" },
        table.index.0,
    )
}

pub(super) fn ordered(index: OrderedId, settled: bool) -> Ident {
    numbered(
        if settled {
            "settled_order"
        } else {
            "live_order"
        },
        index.0,
    )
}

pub(super) fn range(id: RangeId) -> Ident {
    numbered("range", id.0)
}

pub(super) fn range_key(id: RangeId, source: usize) -> Ident {
    numbered(&format!("range{}_key", id.0), source)
}

pub(super) fn label(number: usize) -> syn::Lifetime {
    syn::Lifetime::new(&format!("'__block{number}"), Span::call_site())
}

pub(super) fn list(number: usize) -> Ident {
    numbered("list", number)
}

pub(super) fn seen(number: usize) -> Ident {
    numbered("seen", number)
}

pub(super) fn domain(encoding: Encoding) -> Ident {
    numbered("domain", encoding.number())
}

pub(super) fn version(id: VersionId) -> Ident {
    numbered("version", id.0)
}

pub(super) fn rule(id: RuleId) -> Ident {
    numbered("rule", id.0)
}

pub(super) fn memo(number: usize) -> Ident {
    numbered("memo", number)
}

pub(super) fn reader(number: usize) -> Ident {
    numbered("reader", number)
}

pub(super) fn column(number: usize) -> Ident {
    numbered("column", number)
}

/// A type that stands beside the user's struct.
pub(super) fn companion(header: &Header, suffix: &str) -> Ident {
    let name = syn::ext::IdentExt::unraw(&header.name);
    Ident::new(&format!("__{name}{suffix}"), Span::call_site())
}
