//! Prints the expressions of Soufflé's dialect as Rust that calls the runtime's functors.
//!
//! With 32 bits, `x + 1` becomes `__rt::souffle::bits32::number::add(_x_value, 1i32)`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use terrine_plan::{Expression, Functor, Predicate, Primitive, Scalar, State, Type, WordSize};

use super::emitter::Emitter;
use crate::program::{Code, CodeBody, CodeKind, Namer, Program, Var, sum_tokens};

/// Every so many levels a value gets a `let`, as tools that parse the result recurse on its depth.
const LEVELS_PER_STATEMENT: usize = 8;

impl Emitter<'_, '_> {
    /// The code as Rust. If the code is data, `value_of` names the local that has a variable's
    /// value.
    pub(super) fn code(&self, code: &Code, value_of: &dyn Fn(Var) -> Ident) -> TokenStream {
        let expression = match &code.body {
            CodeBody::Rust(tokens) => return tokens.clone(),
            CodeBody::Data(expression) => expression,
        };
        let mut printer = Printer {
            program: self.plan.program,
            value_of,
            span: code.span,
            statements: Vec::new(),
            depth: 0,
        };
        let (result, statements) = (printer.copied(expression), printer.statements);
        if statements.is_empty() {
            result
        } else {
            quote!({ #(#statements)* #result })
        }
    }
}

/// The code's tokens, converted to the type that is expected of them if the code is a literal.
pub(super) fn converted(code: &Code, tokens: TokenStream) -> TokenStream {
    match code.kind {
        CodeKind::Convertible => quote_spanned!(code.span=> ::core::convert::Into::into(#tokens)),
        _ => tokens,
    }
}

/// The runtime's module for the functors on a type.
pub(super) fn functors_on(Scalar { primitive, size }: Scalar) -> TokenStream {
    let (size, name) = (
        format_ident!("bits{}", size.bits()),
        format_ident!("{}", primitive.name()),
    );
    quote!(__rt::souffle::#size::#name)
}

fn module(primitive: Primitive, size: WordSize) -> TokenStream {
    functors_on(Scalar { primitive, size })
}

struct Printer<'a> {
    program: &'a Program,
    value_of: &'a dyn Fn(Var) -> Ident,
    /// Where the names of the user's functors are resolved.
    span: Span,
    statements: Vec<TokenStream>,
    depth: usize,
}

impl Printer<'_> {
    fn ty(&self, ty: Type) -> TokenStream {
        let runtime = &self.program.header.runtime;
        let Scalar { primitive, size } = match ty {
            Type::Scalar(scalar) => scalar,
            Type::Record(position) => {
                let name = &self.program.records[position].ty;
                return quote!(#name);
            }
        };
        let sized = |letter| format_ident!("{letter}{}", size.bits());
        let (integer, unsigned, float) = (sized('i'), sized('u'), sized('F'));
        match primitive {
            Primitive::Number => quote!(#integer),
            Primitive::Unsigned => quote!(#unsigned),
            Primitive::Float => quote!(#runtime::#float),
            Primitive::Symbol => quote!(#runtime::Symbol),
        }
    }

    fn state(&self, state: State) -> TokenStream {
        let (parameters, field) = (Code::parameters(), &self.program.state[state].name);
        quote!(#parameters.#field)
    }

    /// A number, or any other value that nothing reads again.
    fn copied(&mut self, expression: &Expression) -> TokenStream {
        if let &Expression::Variable(number) = expression {
            let name = (self.value_of)(Var(number));
            return quote!(#name);
        }
        self.depth += 1;
        let tokens = self.computed(expression);
        let needs_statement = self.depth.is_multiple_of(LEVELS_PER_STATEMENT);
        self.depth -= 1;
        if !needs_statement {
            return tokens;
        }
        let name = format_ident!("__part{}", self.statements.len());
        self.statements.push(quote!(let #name = #tokens;));
        quote!(#name)
    }

    /// Values of any type.
    fn all_owned(&mut self, expressions: &[Expression]) -> Vec<TokenStream> {
        let mut values = Vec::new();
        for expression in expressions {
            let value = self.copied(expression);
            values.push(match expression {
                Expression::Variable(_) => quote!(::core::clone::Clone::clone(&#value)),
                _ => value,
            });
        }
        values
    }

    /// A symbol as the runtime's functors take it, which is as `&str`.
    fn text(&mut self, expression: &Expression) -> TokenStream {
        if let Expression::Symbol { text, .. } = expression {
            return quote!(#text);
        }
        let value = self.copied(expression);
        quote!(&#value)
    }

    fn computed(&mut self, expression: &Expression) -> TokenStream {
        match expression {
            Expression::Variable(_) => self.copied(expression),
            Expression::Number { ty, text } => {
                let parse = |text: &str| text.parse::<TokenStream>().expect("a number");
                if ty.primitive != Primitive::Float {
                    return parse(&format!("{text}{}", self.ty(Type::Scalar(*ty))));
                }
                let (module, value) = (functors_on(*ty), parse(text));
                quote!(#module::new(#value))
            }
            Expression::Symbol { size, text } => {
                let module = module(Primitive::Symbol, *size);
                quote!(#module::to_symbol(#text))
            }
            Expression::Call {
                functor,
                on,
                arguments,
            } => self.call(*functor, *on, arguments),
            Expression::Divisor { ty, value, rule } => {
                let (module, value) = (functors_on(*ty), self.copied(value));
                quote!(#module::divisor(#value, #rule)?)
            }
            Expression::Parse { to, symbol, rule } => {
                let (module, symbol) = (module(Primitive::Symbol, to.size), self.text(symbol));
                let function = function(Functor::Convert(to.primitive));
                quote!(#module::#function(#symbol, #rule)?)
            }
            Expression::FromBits { to, bits } => {
                let (module, bits) = (functors_on(*to), self.copied(bits));
                quote!(#module::from_bits(#bits))
            }
            Expression::Ordinal { size, table, value } => {
                let (module, table) = (module(Primitive::Number, *size), self.state(*table));
                let value = self.copied(value);
                quote!(#module::from_drawn(#table.of(&#value)?))
            }
            Expression::Counter {
                size,
                numbering,
                counter,
                key,
            } => {
                let module = module(Primitive::Number, *size);
                let (numbering, counter) = (self.state(*numbering), self.state(*counter));
                let key = (self.all_owned(key).into_iter())
                    .fold(quote!(()), |rest, part| quote!((#part, #rest)));
                quote!(#module::from_drawn(#numbering.of(&#key, &#counter)?))
            }
            Expression::FromCount { size, count } => {
                let (module, count) = (module(Primitive::Number, *size), self.copied(count));
                quote!(#module::from_count(#count))
            }
            Expression::Record {
                ty,
                variant,
                fields,
            } => {
                let values = self.all_owned(fields);
                self.program.records[*ty].variants[*variant].built_from(values)
            }
            Expression::UserCall {
                name,
                result,
                arguments,
            } => {
                let (function, ty) = (Namer::default().ident(name, self.span), self.ty(*result));
                let arguments = self.all_owned(arguments);
                quote!(::core::convert::identity::<#ty>(#function(#(#arguments),*)))
            }
            Expression::EqualFloats { size, value } => {
                let (module, value) = (module(Primitive::Float, *size), self.copied(value));
                quote!(#module::equals(#value))
            }
            Expression::Sum {
                ty,
                overflow,
                addends,
            } => {
                let operands = addends
                    .iter()
                    .map(|own| (own.negative, self.copied(&own.value)));
                let operands = Vec::from_iter(operands);
                sum_tokens(&operands, &self.ty(Type::Scalar(*ty)), *overflow)
            }
            Expression::Test(predicate) => self.test(predicate),
        }
    }

    fn call(&mut self, functor: Functor, on: Scalar, arguments: &[Expression]) -> TokenStream {
        let mut values = Vec::new();
        for argument in arguments {
            // The later arguments of `substr` are numbers.
            let is_text = on.primitive == Primitive::Symbol
                && (functor != Functor::Substr || values.is_empty());
            values.push(if is_text {
                self.text(argument)
            } else {
                self.copied(argument)
            });
        }
        let (module, function) = (functors_on(on), function(functor));
        match functor {
            Functor::Min | Functor::Max | Functor::Cat => {
                quote!(#module::#function(&[#(#values),*]))
            }
            Functor::Range if values.len() == 3 => quote!(#module::range_by(#(#values),*)),
            _ => quote!(#module::#function(#(#values),*)),
        }
    }

    fn test(&mut self, predicate: &Predicate) -> TokenStream {
        match predicate {
            Predicate::False => quote!(false),
            Predicate::Contains {
                size,
                part,
                whole,
                negated,
            } => {
                let (module, not) = (module(Primitive::Symbol, *size), negated.then(|| quote!(!)));
                let (part, whole) = (self.text(part), self.text(whole));
                quote!(#not #module::contains(#part, #whole))
            }
            Predicate::Match {
                state,
                pattern,
                text,
                negated,
                rule,
            } => {
                let pattern = pattern
                    .as_ref()
                    .map(|pattern| self.text(pattern))
                    .into_iter();
                let (state, text, wanted) = (self.state(*state), self.text(text), !negated);
                quote!(#state.matches(#(#pattern,)* #text, #wanted, #rule)?)
            }
            Predicate::CompareFloats {
                left,
                comparison,
                right,
            } => {
                let (left, right) = (self.copied(left), self.copied(right));
                let operator: TokenStream = comparison.symbol().parse().expect("an operator");
                quote!(__rt::souffle::ieee::compared(#left) #operator __rt::souffle::ieee::compared(#right))
            }
            Predicate::IsZero(value) => {
                let value = self.copied(value);
                quote!(#value.get() == 0.0)
            }
            Predicate::IsNan { value, negated } => {
                let (not, value) = (negated.then(|| quote!(!)), self.copied(value));
                quote!(#not #value.is_nan())
            }
            Predicate::AnyDiffer { left, right } => {
                let mut tests = quote!(false);
                for (left, right) in left.iter().zip(right) {
                    let (left, right) = (self.copied(left), self.copied(right));
                    tests.extend(quote!(|| #left != #right));
                }
                tests
            }
        }
    }
}

/// The functor's function, in the runtime's module for the type of its first argument.
fn function(functor: Functor) -> Ident {
    let name = match functor {
        Functor::Add => "add",
        Functor::Subtract => "subtract",
        Functor::Multiply => "multiply",
        Functor::Divide => "divide",
        Functor::Remainder => "remainder",
        Functor::Power => "power",
        Functor::Negate => "negate",
        Functor::BitAnd => "bit_and",
        Functor::BitOr => "bit_or",
        Functor::BitXor => "bit_xor",
        Functor::BitNot => "bit_not",
        Functor::ShiftLeft => "shift_left",
        Functor::ShiftRight => "shift_right",
        Functor::ShiftRightUnsigned => "shift_right_unsigned",
        Functor::And => "and",
        Functor::Or => "or",
        Functor::Xor => "xor",
        Functor::Not => "not",
        Functor::Min => "min",
        Functor::Max => "max",
        Functor::Range => "range",
        Functor::Cat => "cat",
        Functor::Strlen => "strlen",
        Functor::Substr => "substr",
        Functor::Ord => "to_bits",
        Functor::Convert(Primitive::Number) => "to_number",
        Functor::Convert(Primitive::Unsigned) => "to_unsigned",
        Functor::Convert(Primitive::Float) => "to_float",
        Functor::Convert(Primitive::Symbol) => "to_symbol",
    };
    Ident::new(name, Span::call_site())
}
