//! Lets a rule compare with a negative number without a space, as in `x<-1`. Rust reserves `<-` as
//! an operator, so syn refuses the two marks where they touch.

use proc_macro2::{Group, Ident, Punct, Spacing, TokenStream, TokenTree};

/// The same tokens, with each `<-` taken apart into `<` and `-`. The arguments of macros stay as
/// they are, since a macro may give `<-` a meaning of its own.
pub(super) fn without_arrows(tokens: TokenStream) -> TokenStream {
    split(tokens.clone()).unwrap_or(tokens)
}

/// None if there is no arrow. A group that is built anew loses the places of its two brackets.
fn split(tokens: TokenStream) -> Option<TokenStream> {
    let (mut trees, mut has_changed) = (Vec::from_iter(tokens), false);
    for at in 0..trees.len() {
        let mut new: TokenTree = match &trees[at..] {
            [TokenTree::Punct(less), TokenTree::Punct(minus), ..]
                if (less.as_char(), less.spacing(), minus.as_char())
                    == ('<', Spacing::Joint, '-') =>
            {
                Punct::new('<', Spacing::Alone).into()
            }
            [TokenTree::Group(group), ..]
                if !ends_with_macro_name(&trees[..at])
                    && let Some(inner) = split(group.stream()) =>
            {
                Group::new(group.delimiter(), inner).into()
            }
            _ => continue,
        };
        new.set_span(trees[at].span());
        (trees[at], has_changed) = (new, true);
    }
    has_changed.then(|| trees.into_iter().collect())
}

/// True of `name!` and of `macro_rules! name`, but not of `if !`.
fn ends_with_macro_name(tokens: &[TokenTree]) -> bool {
    let is_bang =
        |token: &TokenTree| matches!(token, TokenTree::Punct(mark) if mark.as_char() == '!');
    match tokens {
        [.., TokenTree::Ident(word), mark, TokenTree::Ident(_)] => {
            word == "macro_rules" && is_bang(mark)
        }
        [.., name @ TokenTree::Ident(_), mark] => {
            is_bang(mark) && syn::parse2::<Ident>(name.clone().into()).is_ok()
        }
        _ => false,
    }
}
