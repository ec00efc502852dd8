//! Converts between an engine's tuples and the 32-bit words that the harness keeps.

/// A tuple of `u32` and `i32` columns.
pub trait Row: Copy {
    const WIDTH: usize;
    fn from_words(words: &[u32]) -> Self;
    fn to_words(self) -> impl AsRef<[u32]>;
}

pub trait Word: Copy {
    fn from_word(word: u32) -> Self;
    fn to_word(self) -> u32;
}

impl Word for u32 {
    fn from_word(word: u32) -> Self {
        word
    }

    fn to_word(self) -> u32 {
        self
    }
}

impl Word for i32 {
    fn from_word(word: u32) -> Self {
        word.cast_signed()
    }

    fn to_word(self) -> u32 {
        self.cast_unsigned()
    }
}

macro_rules! row {
    ($($column:ident $index:tt),*) => {
        impl<$($column: Word),*> Row for ($($column,)*) {
            const WIDTH: usize = [$($index),*].len();

            fn from_words(words: &[u32]) -> Self {
                ($($column::from_word(words[$index]),)*)
            }

            fn to_words(self) -> impl AsRef<[u32]> {
                [$(self.$index.to_word()),*]
            }
        }
    };
}

row!(A 0);
row!(A 0, B 1);
row!(A 0, B 1, C 2);
row!(A 0, B 1, C 2, D 3);
row!(A 0, B 1, C 2, D 3, E 4);
row!(A 0, B 1, C 2, D 3, E 4, F 5);
row!(A 0, B 1, C 2, D 3, E 4, F 5, G 6);
