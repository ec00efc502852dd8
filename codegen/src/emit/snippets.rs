//! The code of an interpreted version, as one small function for each piece.
//!
//! A snippet takes its variables from the frame's values, runs the statements that a compiled
//! version would, and leaves there the variables that it binds.

use proc_macro2::TokenStream;
use quote::quote;

use super::bytes::{Bytes, encoded};
use super::emitter::Emitter;
use super::join::Writer;
use super::names;
use super::pools::Signature;
use super::records::OnWords;
use crate::plan::{Binding, Encoding, Join, RangeId, RuleId, Step};
use crate::program::{Aggregate, Code, Rule, Var};

pub(super) struct Snippets<'a, 'p> {
    emitter: &'a Emitter<'a, 'p>,
    id: RuleId,
    rule: &'p Rule,
    /// Those of the join, and a scratch one for each other variable that is no integer.
    encodings: Vec<Option<Encoding>>,
    /// The range whose matches the innermost aggregate counts by their positions.
    pub counted: Option<RangeId>,
}

/// In the order of their first mention.
fn distinct(variables: impl IntoIterator<Item = Var>) -> Vec<Var> {
    let mut seen = crate::program::VarSet::new();
    variables
        .into_iter()
        .filter(|&var| seen.insert(var))
        .collect()
}

impl<'a, 'p> Snippets<'a, 'p> {
    pub fn new(emitter: &'a Emitter<'a, 'p>, id: RuleId, rule: &'p Rule, join: &Join<'p>) -> Self {
        let mut encodings = join.encodings.clone();
        for var in join.all_steps().into_iter().flat_map(Step::binds) {
            let scratch = || emitter.plan.domains.scratch(&rule.variables[var.0]);
            encodings[var.0] = encodings[var.0].or_else(scratch);
        }
        Self {
            emitter,
            id,
            rule,
            encodings,
            counted: None,
        }
    }

    /// The number of the literal that is the variable's word, if the code is one.
    pub fn literal(&self, var: Var, code: &Code) -> Option<usize> {
        self.emitter.literal(self.encodings[var.0]?, code)
    }

    pub fn on_words(&self, step: &Step<'_>) -> Option<OnWords> {
        self.emitter.on_words(step, &self.encodings)
    }

    pub fn memo(&self, aggregate: &Aggregate) -> usize {
        let position = self.writer().position_of(aggregate);
        (self.emitter.pools.borrow_mut().memos).number((self.id, position))
    }

    fn writer(&self) -> Writer<'_, 'p> {
        let mut writer = Writer::new(self.emitter, self.rule, &self.encodings);
        writer.counted = self.counted;
        writer
    }

    /// Statements that bind the variables from an array of registers.
    fn load(&self, variables: &[Var], from: &TokenStream) -> TokenStream {
        let load = |(position, &var): (usize, &Var)| {
            let (name, position) = (names::variable(var), names::number(position));
            match (
                self.encodings[var.0],
                self.emitter.plan.program.type_of(self.rule, var),
            ) {
                (None, Some(integer)) => quote!(let #name = #from[#position] as #integer;),
                _ => quote!(let #name = #from[#position] as __rt::Word;),
            }
        };
        variables.iter().enumerate().map(load).collect()
    }

    /// The encoded call of a function with these statements.
    fn call(
        &self,
        (writer, body): (&Writer<'_, 'p>, TokenStream),
        (inputs, outputs): (&[Var], &[Var]),
        cursor: Option<RangeId>,
    ) -> Bytes {
        let body = writer.function(
            &quote!(__frame),
            &quote!(__frame),
            quote!(#body __rt::Ok(true)),
        );
        let function =
            (self.emitter.pools.borrow_mut()).function(Signature::Snippet, self.id, body);
        encoded!(function, writer.slots.encoded(), inputs, outputs, cursor)
    }

    /// For a step that holds once or not at all.
    pub fn straight(&self, step: &Step<'p>) -> Bytes {
        let (read, cursor): (Vec<Var>, _) = match step {
            Step::Let(binding, code) => (code.variables().chain([binding.var()]).collect(), None),
            Step::Destructure(m, parts) => (
                [m.whole]
                    .into_iter()
                    .chain(parts.iter().map(|part| part.var()))
                    .collect(),
                None,
            ),
            Step::Compare(left, _, right, narrowing) => {
                let cursor = narrowing.map(|narrowing| narrowing.range);
                (left.variables().chain(right.variables()).collect(), cursor)
            }
            Step::If(code) => (code.variables().collect(), None),
            _ => unreachable!("no other step runs code once"),
        };
        let (outputs, mut writer) = (step.binds(), self.writer());
        let inputs = distinct(read.into_iter().filter(|var| !outputs.contains(var)));
        let load = self.load(&inputs, &quote!(__frame.values));
        let statements = writer.straight(step, &quote!(return __rt::Ok(false)));
        let (range, positions) = (
            cursor.map(names::range).into_iter(),
            (0..).map(names::number),
        );
        let stores = (outputs.iter().copied().map(names::variable).zip(positions))
            .map(|(name, at)| quote!(__frame.values[#at] = #name as ::core::primitive::u64;));
        let body = quote!(#load #(let #range = __frame.cursor();)* #statements #(#stores)*);
        self.call((&writer, body), (&inputs, &outputs), cursor)
    }

    /// Statements that hand `var` to the interpreter, and end the loop if it wants no more.
    fn give(var: Var) -> TokenStream {
        let name = names::variable(var);
        quote!(if !__frame.give(#name as ::core::primitive::u64)? { break; })
    }

    pub fn generator(&self, var: Var, code: &Code) -> Bytes {
        let (inputs, writer) = (distinct(code.variables()), self.writer());
        let load = self.load(&inputs, &quote!(__frame.values));
        let each = writer.generator(Binding::Bind(var), code, &quote!(continue));
        let (setup, header, first, give) = (each.setup, each.header, each.first, Self::give(var));
        let body = quote!(#load #setup #header { #first #give });
        self.call((&writer, body), (&inputs, &[]), None)
    }

    pub fn aggregate(&self, aggregate: &Aggregate, repeats: Option<&[Var]>) -> Bytes {
        let codes = (aggregate.value.iter()).chain(aggregate.distinct.iter().flatten());
        let repeated = repeats.into_iter().flatten().copied();
        let (inputs, writer) = (
            distinct(codes.flat_map(Code::variables).chain(repeated)),
            self.writer(),
        );
        let load = self.load(&inputs, &quote!(__registers));
        let fold = writer.fold(aggregate, repeats, self.counted.map(|_| quote!(__count)));
        let (start, on_match, finish) = (fold.start, fold.on_match, fold.finish);
        let result = aggregate.result;
        let receive = writer.receive_result(aggregate, Binding::Bind(result), &quote!(continue));
        let give = Self::give(result);
        let body = quote! {
            #start
            __frame.for_each_match(&mut |__registers, __count| { #load #on_match __rt::Ok(()) })?;
            for __item in #finish { #receive #give }
        };
        self.call((&writer, body), (&inputs, &[]), None)
    }
}
