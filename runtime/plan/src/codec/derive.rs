//! Derives the codec from the declaration of a type.

/// Declares structs and enums, and implements `Codec` for each of them.
///
/// A struct is written as `{a: 1, b: 2}`, and the variants of an enum as `Plain`, `Given(0)` and
/// `Copy {to: 1, from: 2}`.
macro_rules! coded {
    () => {};
    ($(#[$meta:meta])* pub struct $name:ident {
        $($(#[$doc:meta])* pub $field:ident: $type:ty,)*
    } $($rest:tt)*) => {
        $(#[$meta])*
        pub struct $name { $($(#[$doc])* pub $field: $type,)* }

        impl $crate::codec::Codec for $name {
            const IS_RECORD: bool = true;

            #[inline]
            fn write(&self, out: &mut $crate::codec::Writer) {
                out.open_record();
                $(self.$field.write_field(stringify!($field), out);)*
                out.close_record();
            }

            fn read(input: &mut $crate::codec::Reader<'_>) -> Result<Self, $crate::Malformed> {
                input.expect(b'{')?;
                let value = Self { $($field: <$type>::read_field(stringify!($field), input)?,)* };
                input.expect(b'}')?;
                Ok(value)
            }
        }

        coded! { $($rest)* }
    };
    ($(#[$meta:meta])* pub enum $name:ident {
        $(
            $(#[$doc:meta])* $variant:ident
            $(($only:ty))?
            $({ $($(#[$field_doc:meta])* $field:ident: $type:ty),* $(,)? })?,
        )*
    } $($rest:tt)*) => {
        $(#[$meta])*
        pub enum $name {
            $($(#[$doc])* $variant $(($only))? $({ $($(#[$field_doc])* $field: $type),* })?,)*
        }

        impl $crate::codec::Codec for $name {
            const IS_RECORD: bool = true;

            #[inline]
            fn write(&self, out: &mut $crate::codec::Writer) {
                match self {$(
                    Self::$variant $((coded!(@only only for $only)))? $({ $($field),* })? => {
                        out.word(stringify!($variant));
                        $(
                            out.word("(");
                            <$only>::write(only, out);
                            out.word(")");
                        )?
                        $(
                            out.word(" ");
                            out.open_record();
                            $($field.write_field(stringify!($field), out);)*
                            out.close_record();
                        )?
                    }
                )*}
            }

            fn read(input: &mut $crate::codec::Reader<'_>) -> Result<Self, $crate::Malformed> {
                match input.word() {
                    $(stringify!($variant) => {
                        $(input.expect(coded!(@only b'(' for $only))?;)?
                        $(input.expect(coded!(@only b'{' for ($($type),*)))?;)?
                        let value = Self::$variant
                            $((<$only>::read(input)?))?
                            $({ $($field: <$type>::read_field(stringify!($field), input)?),* })?;
                        $(input.expect(coded!(@only b')' for $only))?;)?
                        $(input.expect(coded!(@only b'}' for ($($type),*)))?;)?
                        Ok(value)
                    })*
                    _ => Err(input.expected(stringify!($name))),
                }
            }
        }

        coded! { $($rest)* }
    };
    // Just the first token. The type is there to make an optional part of the macro repeat.
    (@only $token:tt for $type:ty) => { $token };
}

pub(crate) use coded;
