//! The Rust types of values. For a struct `Flow`, the record `List = [head: number, tail: List]`
//! is `enum FlowList { Nil, Record(i32, Term<FlowList>) }`, and an algebraic type is an enum of its
//! branches.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use terrine_common::sorted::{Sort, SortedMap};
use terrine_plan::Scalar;

use crate::program::{self, Header, Namer, RecordField, RecordType, RecordVariant};
use crate::souffle::clause::{Expr, ExprKind, TypeId};
use crate::souffle::functor::{Constant, Primitive};
use crate::souffle::settings::WordSize;
use crate::souffle::types::{Type, TypeKind, Types};

pub(super) struct RustTypes<'a> {
    types: &'a Types,
    word_size: WordSize,
    runtime: TokenStream,
    visibility: syn::Visibility,
    enums: SortedMap<TypeId, Enum<'a>>,
    /// The number of the first among the program's record types.
    first: usize,
}

struct Enum<'a> {
    name: Ident,
    variants: Vec<Variant<'a>>,
}

struct Variant<'a> {
    name: Ident,
    /// How its text form starts.
    opening: String,
    fields: &'a [TypeId],
    field_names: &'a [String],
}

/// A variant, as expressions and patterns name it.
pub(super) struct Constructor<'a> {
    path: TokenStream,
    pub fields: &'a [TypeId],
}

impl Constructor<'_> {
    pub fn applied(&self, fields: &[TokenStream]) -> TokenStream {
        let path = &self.path;
        match fields {
            [] => path.clone(),
            _ => quote!(#path(#(#fields),*)),
        }
    }
}

fn variants(ty: &Type, span: Span) -> Option<Vec<Variant<'_>>> {
    let mut names = Namer::default();
    let mut variant = |name: &str, opening: String, fields, field_names| Variant {
        field_names,
        name: names.ident(name, span),
        opening,
        fields,
    };
    match &ty.shape {
        TypeKind::Record(fields) => Some(vec![
            variant("Nil", "nil".into(), &[][..], &[][..]),
            variant("Record", "[".into(), fields, &ty.field_names[0]),
        ]),
        TypeKind::Algebraic(branches) => Some(
            branches
                .iter()
                .zip(&ty.field_names)
                .map(|(branch, field_names)| {
                    let name = branch.name.rsplit('.').next().unwrap_or(&branch.name);
                    variant(
                        name,
                        format!("${}", branch.name),
                        &branch.fields,
                        field_names,
                    )
                })
                .collect(),
        ),
        _ => None,
    }
}

impl<'a> RustTypes<'a> {
    pub fn new(
        types: &'a Types,
        word_size: WordSize,
        (header, first): (&Header, usize),
        span: Span,
    ) -> Self {
        let owner = syn::ext::IdentExt::unraw(&header.name);
        let mut names = Namer::default();
        let as_enum = |id| {
            let variants = variants(&types[id], span)?;
            let name = names.ident(&format!("{owner}{}", types[id].name), span);
            Some((id, Enum { name, variants }))
        };
        Self {
            enums: types.ids().filter_map(as_enum).collect(),
            runtime: header.runtime.clone(),
            visibility: header.visibility.clone(),
            first,
            types,
            word_size,
        }
    }

    pub fn rust_type(&self, ty: TypeId) -> TokenStream {
        let runtime = &self.runtime;
        let sized = |letter| format_ident!("{letter}{}", self.word_size.bits()).into_token_stream();
        match self.types.primitive(ty) {
            Some(Primitive::Number) => sized('i'),
            Some(Primitive::Unsigned) => sized('u'),
            Some(Primitive::Float) => {
                let name = sized('F');
                quote!(#runtime::#name)
            }
            Some(Primitive::Symbol) => quote!(#runtime::Symbol),
            None => {
                let name = &self.enums[&self.types[ty].root].name;
                quote!(#name)
            }
        }
    }

    /// Whether a field of this type is a `Term` of it.
    pub fn is_term(&self, ty: TypeId) -> bool {
        self.types.primitive(ty).is_none()
    }

    fn field_type(&self, ty: TypeId) -> TokenStream {
        let (runtime, plain) = (&self.runtime, self.rust_type(ty));
        if self.is_term(ty) {
            quote!(#runtime::Term<#plain>)
        } else {
            plain
        }
    }

    pub fn plan_type(&self, ty: TypeId) -> terrine_plan::Type {
        match (self.types.primitive(ty), self.record_number(ty)) {
            (Some(primitive), _) => terrine_plan::Type::Scalar(Scalar {
                primitive,
                size: self.word_size,
            }),
            (None, record) => terrine_plan::Type::Record(record.expect("a type has values")),
        }
    }

    /// The position of the expression's variant among those of its type.
    fn position(&self, expr: &Expr) -> Option<usize> {
        match &expr.kind {
            ExprKind::Nil => Some(0),
            ExprKind::Record => Some(1),
            ExprKind::Branch(name) => Some(self.types.branch(name)?.1),
            _ => None,
        }
    }

    fn variant(&self, expr: &Expr) -> Option<(&Ident, &Variant<'a>)> {
        let position = self.position(expr)?;
        let Enum { name, variants } = self.enums.get(&expr.ty.get()?)?;
        Some((name, &variants[position]))
    }

    /// For `nil`, a record or a branch.
    pub fn constructor(&self, expr: &Expr) -> Option<Constructor<'a>> {
        let (
            name,
            Variant {
                name: variant,
                fields,
                ..
            },
        ) = self.variant(expr)?;
        let path = quote!(#name::#variant);
        Some(Constructor { path, fields })
    }

    fn record_number(&self, ty: TypeId) -> Option<usize> {
        let root = self.types[ty].root;
        Some(self.first + self.enums.position(&root)?)
    }

    /// The same constructor, among the program's record types.
    pub fn record(&self, expr: &Expr) -> Option<program::Constructor> {
        Some(program::Constructor {
            ty: self.record_number(expr.ty.get()?)?,
            variant: self.position(expr)?,
        })
    }

    pub fn records(&self) -> Vec<RecordType> {
        let field = |&ty: &TypeId| RecordField {
            ty: {
                let ty = self.rust_type(ty);
                syn::parse_quote!(#ty)
            },
            record: self.record_number(ty),
        };
        let record = |Enum { name, variants }: &Enum| RecordType {
            ty: syn::parse_quote!(#name),
            variants: (variants.iter())
                .map(
                    |Variant {
                         name: variant,
                         fields,
                         ..
                     }| RecordVariant {
                        path: quote!(#name::#variant),
                        fields: fields.iter().map(field).collect(),
                    },
                )
                .collect(),
        };
        self.enums.values().map(record).collect()
    }

    /// The value as a fact file would have it, if it is written out in full.
    pub fn literal(&self, expr: &Expr) -> Option<String> {
        match &expr.kind {
            ExprKind::String(text) => return Some(text.clone()),
            ExprKind::Number(text, _) => {
                let ty = self.types.primitive(expr.ty.get()?)?;
                return Some(Constant::parse(text, ty, self.word_size)?.to_string());
            }
            _ => {}
        }
        let field = |field: &Expr| match &field.kind {
            ExprKind::String(text) => Some(format!(
                "\"{}\"",
                text.replace('\\', "\\\\").replace('"', "\\\"")
            )),
            _ => self.literal(field),
        };
        let opening = &self.variant(expr)?.1.opening;
        let fields: Vec<_> = expr.arguments.iter().map(field).collect::<Option<_>>()?;
        Some(match (opening.as_str(), fields.join(", ")) {
            ("[", fields) => format!("[{fields}]"),
            (_, fields) if fields.is_empty() => opening.clone(),
            (_, fields) => format!("{opening}({fields})"),
        })
    }

    /// The values whose `ord` Soufflé fixes, from zero: `nil`, or an enumeration's by name.
    pub fn constants(&self, ty: TypeId) -> Vec<TokenStream> {
        let Enum { name, variants } = &self.enums[&ty];
        let mut constants: Vec<_> = variants.iter().filter(|v| v.fields.is_empty()).collect();
        constants.order_by_key(|variant| (variant.opening != "nil", &variant.opening));
        let path = |Variant { name: variant, .. }: &Variant| quote!(#name::#variant);
        constants.into_iter().map(path).collect()
    }

    pub fn definitions(&self) -> Vec<TokenStream> {
        let define = |(&ty, item)| self.definition(&self.types[ty].name, item);
        self.enums.iter().map(define).collect()
    }

    fn definition(&self, written: &str, Enum { name, variants }: &Enum) -> TokenStream {
        let (runtime, visibility) = (&self.runtime, &self.visibility);
        let (mut declared, mut described) = (Vec::new(), Vec::new());
        for Variant {
            name,
            opening,
            fields,
            field_names,
        } in variants
        {
            let types: Vec<_> = fields.iter().map(|&ty| self.field_type(ty)).collect();
            let indices = (0..fields.len()).map(syn::Index::from);
            let bindings = (0..fields.len()).map(|index| format_ident!("field{index}"));
            described
                .push(quote!(#name #opening [#(#field_names),*] (#(#indices #bindings: #types),*)));
            declared.push(
                Constructor {
                    path: quote!(#name),
                    fields,
                }
                .applied(&types),
            );
        }
        let doc = format!(" The Datalog type `{written}`.");
        quote! {
            #[doc = #doc]
            #[derive(
                ::core::clone::Clone, ::core::fmt::Debug, ::core::cmp::PartialEq, ::core::cmp::Eq,
                ::core::cmp::PartialOrd, ::core::cmp::Ord, ::core::hash::Hash
            )]
            #[allow(dead_code, missing_docs, non_camel_case_types, clippy::upper_case_acronyms, clippy::enum_variant_names)]
            #visibility enum #name { #(#declared),* }

            #runtime::__private::souffle::text_form! { #name: #(#described),* }
        }
    }
}
