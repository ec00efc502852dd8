//! The values of `range`, for integers and floats alike. It ends where a step no longer changes
//! the value.

/// Up to `to`, but without it. A step of zero gives just `from`.
pub(super) fn steps<T>(from: T, to: T, step: T) -> impl Iterator<Item = T>
where
    T: Copy + Default + PartialOrd + std::ops::Add<Output = T>,
{
    let zero = T::default();
    let next = move |&value: &T| Some(value + step).filter(|&next| next != value);
    std::iter::successors(Some(from), next).take_while(move |&value| {
        (step > zero && value < to) || (step < zero && value > to) || (step == zero && value != to)
    })
}
