//! The records and algebraic types of Soufflé's dialect, which joins handle as words.

use proc_macro2::TokenStream;
use quote::quote;

#[derive(Clone)]
pub(crate) struct RecordType {
    pub ty: syn::Type,
    pub variants: Vec<RecordVariant>,
}

#[derive(Clone)]
pub(crate) struct RecordVariant {
    pub path: TokenStream,
    pub fields: Vec<RecordField>,
}

#[derive(Clone)]
pub(crate) struct RecordField {
    /// As rules see it.
    pub ty: syn::Type,
    /// The position of its type, if that is a record too. The variant then holds it in a `Term`.
    pub record: Option<usize>,
}

/// A variant, by positions in the program's types.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Constructor {
    pub ty: usize,
    pub variant: usize,
}

impl RecordVariant {
    /// The expression that builds the variant from the values of its fields.
    pub fn built_from(&self, values: Vec<TokenStream>) -> TokenStream {
        let fields =
            values
                .into_iter()
                .zip(&self.fields)
                .map(|(value, field)| match field.record {
                    Some(_) => quote!(__rt::souffle::term(#value)),
                    None => value,
                });
        let path = &self.path;
        match self.fields[..] {
            [] => path.clone(),
            _ => quote!(#path(#(#fields),*)),
        }
    }
}

impl RecordType {
    /// The most fields of a variant.
    pub fn width(&self) -> usize {
        self.variants
            .iter()
            .map(|variant| variant.fields.len())
            .max()
            .unwrap_or(0)
    }
}
