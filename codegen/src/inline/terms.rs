//! The types declared inside the macro.
//!
//! Gives each its Rust definition, in which a field of a term type `T` is a `Term<T>`, and
//! remembers those fields, so that rules can treat them as plain `T`.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Data, DeriveInput, Expr, Fields, GenericArgument, PathArguments, Type, Visibility};
use terrine_common::sorted::{SortedMap, SortedSet};

use super::syntax::name_of;
use super::{attributes, declare, expression, term_order, text};
use crate::diagnostic::Diagnostic;
use crate::program::{Header, Program};

/// Where a field holds a `Term`. Types that keep their contents on the heap, like `Vec`, can be
/// recursive as they are, and are left alone.
#[derive(Clone, Default, PartialEq)]
pub(super) enum Wrapping {
    #[default]
    Plain,
    Term,
    /// An `Option` or an array.
    Each(Box<Wrapping>),
    Tuple(Vec<Wrapping>),
}

/// The fields of a variant or a struct, each under its name or its number.
type TermFields = Vec<(String, Wrapping)>;

#[derive(Default)]
pub(super) struct Terms {
    /// Under `Type::Variant`, or the name of a struct.
    constructors: SortedMap<String, TermFields>,
    /// The full name for a variant's own, as after `use Type::*`; none if several share it.
    variants: SortedMap<String, Option<String>>,
}

impl Terms {
    fn constructor(&self, expr: &Expr) -> Option<&TermFields> {
        let segments = expression::constructor(expr)?.segments.iter().rev();
        let names: Vec<_> = segments
            .take(2)
            .map(|segment| name_of(&segment.ident))
            .collect();
        match &names[..] {
            [name] => self.constructors.get(name).or_else(|| {
                let is_rusts = ["Some", "None", "Ok", "Err"].contains(&name.as_str());
                self.constructors
                    .get(self.variants.get(name)?.as_ref().filter(|_| !is_rusts)?)
            }),
            [name, parent] => self
                .constructors
                .get(&format!("{parent}::{name}"))
                .or_else(|| {
                    self.constructors
                        .get(name)
                        .filter(|_| !parent.starts_with(char::is_uppercase))
                }),
            _ => None,
        }
    }

    /// Whether `expr` applies a constructor of a term type, or is one that has no fields.
    pub fn constructs(&self, expr: &Expr) -> bool {
        self.constructor(expr).is_some()
    }

    /// The slot of each field that `expr` lists, when it stands in `own`.
    pub fn slots(&self, expr: &Expr, own: &Wrapping) -> Vec<Wrapping> {
        let declared = self.constructor(expr);
        if let Expr::Struct(literal) = expression::bare(expr) {
            let slot = |field: &syn::FieldValue| {
                let name = text::of(&field.member);
                let name = name.trim_start_matches("r#");
                Some(declared?.iter().find(|(other, _)| other == name)?.1.clone())
            };
            return literal
                .fields
                .iter()
                .map(|field| slot(field).unwrap_or_default())
                .collect();
        }
        let fields = expression::fields(expr).unwrap_or_default();
        let slots = match (declared, own) {
            (Some(declared), _) => declared.iter().map(|(_, slot)| slot.clone()).collect(),
            (None, Wrapping::Tuple(slots)) => slots.clone(),
            (None, Wrapping::Each(slot)) => vec![(**slot).clone(); fields.len()],
            (None, _) => Vec::new(),
        };
        let rest = fields
            .iter()
            .position(|field| expression::is_rest(field))
            .unwrap_or(fields.len());
        let slot = |index: usize| {
            let index = if index > rest {
                (slots.len() + index).checked_sub(fields.len())?
            } else {
                index
            };
            slots.get(index).cloned()
        };
        (0..fields.len())
            .map(|index| slot(index).unwrap_or_default())
            .collect()
    }

    /// Makes the fields of a value that stands in `own` convert to their types: string and float
    /// literals, and terms. It looks only through tuples, arrays and constructors.
    pub fn convert_fields(&self, expr: &mut Expr, own: &Wrapping) {
        let slots = self.slots(expr, own);
        for (field, slot) in expression::fields_mut(expr).into_iter().zip(slots) {
            if !self.constructs(field) {
                self.convert_fields(field, &slot);
            }
            if slot == Wrapping::Term {
                *field = expression::converted(expression::without_into(field));
            } else if expression::is_convertible(field) {
                *field = expression::converted(field);
            }
        }
        expression::restore_shorthand(expr);
    }
}

pub(super) fn define(
    items: &[DeriveInput],
    program: &mut Program,
    diagnostics: &mut Vec<Diagnostic>,
) -> Terms {
    let mut types = SortedSet::from_iter([name_of(&program.header.name)]);
    let mut items = items.to_vec();
    items.retain(|item| declare::is_first(&item.ident, "type", &mut types, diagnostics));
    types.remove(&name_of(&program.header.name));
    types.insert("Self".to_owned());
    let wrapper = Wrapper {
        types,
        runtime: &program.header.runtime,
    };
    let mut terms = Terms::default();
    for mut item in items {
        item.attrs = attributes::for_rust(item.attrs, "a term type", diagnostics);
        let name = name_of(&item.ident);
        match &mut item.data {
            Data::Struct(data) => {
                terms
                    .constructors
                    .insert(name, wrapper.fields(&mut data.fields));
            }
            Data::Enum(data) => {
                for variant in &mut data.variants {
                    let own = name_of(&variant.ident);
                    let full = format!("{name}::{own}");
                    terms
                        .constructors
                        .insert(full.clone(), wrapper.fields(&mut variant.fields));
                    let is_ambiguous = terms.variants.contains_key(&own);
                    terms.variants.insert(own, (!is_ambiguous).then_some(full));
                }
            }
            Data::Union(_) => {}
        }
        program.term_types.push(item.ident.clone());
        program
            .definitions
            .push(definition(item, &program.header, &wrapper.types));
    }
    terms
}

struct Wrapper<'a> {
    types: SortedSet<String>,
    runtime: &'a TokenStream,
}

impl Wrapper<'_> {
    fn fields(&self, fields: &mut Fields) -> TermFields {
        let field = |(index, field): (usize, &mut syn::Field)| {
            let name = field
                .ident
                .as_ref()
                .map_or_else(|| index.to_string(), name_of);
            (name, self.wrap(&mut field.ty))
        };
        fields.iter_mut().enumerate().map(field).collect()
    }

    fn wrap(&self, ty: &mut Type) -> Wrapping {
        match ty {
            Type::Paren(syn::TypeParen { elem, .. }) | Type::Group(syn::TypeGroup { elem, .. }) => {
                self.wrap(elem)
            }
            Type::Array(array) => Wrapping::Each(Box::new(self.wrap(&mut array.elem))),
            Type::Tuple(tuple) => {
                Wrapping::Tuple(tuple.elems.iter_mut().map(|ty| self.wrap(ty)).collect())
            }
            Type::Path(path) if path.qself.is_none() => {
                let is_local = path.path.segments.len() == 1;
                let Some(last) = path.path.segments.last_mut() else {
                    return Wrapping::Plain;
                };
                if is_local && self.types.contains(&name_of(&last.ident)) {
                    let runtime = self.runtime;
                    *ty = Type::Verbatim(quote!(#runtime::Term<#ty>));
                    Wrapping::Term
                } else if let PathArguments::AngleBracketed(list) = &mut last.arguments
                    && let Some(GenericArgument::Type(inner)) = list.args.first_mut()
                    && last.ident == "Option"
                {
                    Wrapping::Each(Box::new(self.wrap(inner)))
                } else {
                    Wrapping::Plain
                }
            }
            _ => Wrapping::Plain,
        }
    }
}

fn definition(mut item: DeriveInput, header: &Header, types: &SortedSet<String>) -> TokenStream {
    let (mut derived, visibility) = (
        attributes::derived_except(&mut item.attrs, &[]),
        &header.visibility,
    );
    let order = (!derived.contains("Ord") && !derived.contains("PartialOrd"))
        .then(|| term_order::impls(&item, types, &header.runtime))
        .flatten();
    derived.extend(
        order
            .iter()
            .flat_map(|_| ["PartialOrd", "Ord"].map(String::from)),
    );
    let traits = [
        ("Clone", "clone"),
        ("Debug", "fmt"),
        ("PartialEq", "cmp"),
        ("Eq", "cmp"),
        ("PartialOrd", "cmp"),
        ("Ord", "cmp"),
        ("Hash", "hash"),
    ];
    let missing = traits
        .iter()
        .filter(|(name, _)| !derived.contains(*name))
        .map(|(name, module)| {
            let [name, module] =
                [name, module].map(|word| Ident::new(word, proc_macro2::Span::call_site()));
            quote!(::core::#module::#name)
        });
    // The type stands in the program's public fields, so it must be as visible as they are.
    let mut exposed = TokenStream::new();
    if matches!(item.vis, Visibility::Inherited) {
        item.vis = visibility.clone();
        if let Data::Struct(data) = &mut item.data {
            let private = data
                .fields
                .iter_mut()
                .filter(|f| matches!(f.vis, Visibility::Inherited));
            private.for_each(|field| field.vis = visibility.clone());
        }
        exposed = quote!(#[allow(missing_docs)]);
    }
    let (import, portable) = serde_derives(&item.ident, header, &derived);
    let item = item.into_token_stream();
    // A constructor that rules only unify or match appears in no Rust expression.
    quote!(#import #[derive(#(#missing),*)] #portable #[allow(dead_code)] #exposed #item #order)
}

/// In a cluster a type's values travel through serde: gives an import, and the attributes that use
/// it.
fn serde_derives(
    name: &Ident,
    header: &Header,
    derived: &SortedSet<String>,
) -> (TokenStream, TokenStream) {
    if !header.cluster || derived.contains("Serialize") {
        return Default::default();
    }
    // The attribute takes a string, in which `$crate` cannot stand.
    let (runtime, path) = (&header.runtime, format!("__serde_for_{}", name_of(name)));
    let alias = Ident::new(&path, proc_macro2::Span::call_site());
    (
        quote!(use #runtime::__private::cluster::serde as #alias;),
        quote!(#[derive(#alias::Serialize, #alias::Deserialize)] #[serde(crate = #path)]),
    )
}
