use std::cmp::{Ordering, Reverse};
use std::sync::Arc;

use terrine::Term;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Tree<T> {
    Leaf(T),
    Wrap(Term<Tree<T>>),
    Flip(Reverse<Term<Tree<T>>>),
    Fork(Term<Tree<T>>, Term<Tree<T>>),
}

fn nest<T>(leaf: T, depth: usize, layer: fn(Term<Tree<T>>) -> Tree<T>) -> Term<Tree<T>>
where
    Term<Tree<T>>: From<Tree<T>>,
{
    (0..depth).fold(Tree::Leaf(leaf).into(), |inner, _| layer(inner).into())
}

#[test]
fn a_million_levels_fit_a_small_stack() {
    let check = || {
        let deep = nest(1_u8, 1_000_000, Tree::Wrap);
        let deeper = Tree::Wrap(deep.clone());
        assert!(*deep < deeper);
        assert_eq!(deeper.cmp(&deep), Ordering::Greater);
        assert!(format!("{deep:?}").contains("Wrap(..)"));
    };
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(check).unwrap().join().unwrap();
}

#[test]
fn deep_comparisons_obey_any_order() {
    for depth in [1, 62, 63, 64, 65, 128, 1000, 1001] {
        let [low, high] = [1, 2].map(|n| nest(n, depth, |t| Tree::Flip(Reverse(t))));
        assert_eq!(low < high, depth % 2 == 0, "{depth}");
        assert_eq!(high < low, depth % 2 == 1, "{depth}");
    }
}

#[test]
fn a_huge_tree_is_shared() {
    let [high, low, again] = [2, 1, 2].map(|n| nest(n, 200, |t| Tree::Fork(t.clone(), t)));
    assert!(std::ptr::eq(&*high, &*again));
    assert!(low < high);
    assert!(format!("{high:?}").len() < 200_000);
}

#[test]
fn unused_terms_are_freed() {
    let payload = Arc::new(7);
    let term = nest(Arc::clone(&payload), 1000, Tree::Wrap);
    assert_eq!(Arc::strong_count(&payload), 2);
    drop(term);
    assert_eq!(Arc::strong_count(&payload), 1);
}

#[test]
fn threads_agree_while_terms_come_and_go() {
    let churn = || {
        for round in 0..2000_u64 {
            assert_eq!(
                nest(round % 3, 5, Tree::Wrap),
                nest(round % 3, 5, Tree::Wrap)
            );
        }
        nest(0_u64, 50, Tree::Wrap)
    };
    let terms = [(); 4].map(|()| std::thread::spawn(churn));
    let terms = terms.map(|thread| thread.join().unwrap());
    assert!(terms.iter().all(|term| *term == terms[0]));
}

#[test]
fn equal_hashes_of_different_types_stay_apart() {
    let (unsigned, signed) = (Term::from(5_u16), Term::from(5_i16));
    assert_eq!((*unsigned, *signed), (5, 5));
    assert_eq!(unsigned, Term::from(5));
}

#[test]
fn a_deep_term_may_end_with_its_thread() {
    thread_local!(static KEPT: Term<Tree<char>> = nest('a', 50_000, Tree::Wrap));
    let is_wrapped = || KEPT.with(|term| matches!(**term, Tree::Wrap(_)));
    assert!(std::thread::spawn(is_wrapped).join().unwrap());
}
