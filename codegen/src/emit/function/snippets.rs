//! The code of an interpreted version, as one small function for each piece.
//!
//! A snippet takes its variables from the frame's values, runs the statements that a compiled
//! version would, and leaves there the variables that it binds.

use proc_macro2::TokenStream;
use quote::quote;
use terrine_plan::{Aggregator, Call, Computation};

use super::writer::Writer;
use crate::emit::emitter::Emitter;
use crate::emit::names;
use crate::emit::pools::{Heading, Signature};
use crate::emit::records::OnWords;
use crate::plan::{Binding, Encoding, Join, RangeId, RuleId, Step};
use crate::program::{Aggregate, Code, CodeForm, Function, Rule, Var};

pub(in crate::emit) struct Snippets<'a, 'p> {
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
    fn load(&self, writer: &Writer<'_, 'p>, variables: &[Var], from: &TokenStream) -> TokenStream {
        let load = |(position, &var): (usize, &Var)| {
            let (name, position) = (writer.locals.variable(var), names::number(position));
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

    /// A call of a function with these statements, which has no outputs and no cursor yet.
    fn call(&self, writer: &Writer<'_, 'p>, inputs: &[Var], body: &TokenStream) -> Call {
        let frame = names::local("__frame");
        let body = writer.finish(&frame, &frame, &quote!(#body __rt::Ok(true)));
        let slots = body.slots.clone();
        let head = self.emitter.relation_name(self.rule.head.relation);
        let heading = || Heading {
            name: format!("{head}_expression"),
            comment: self.emitter.rule_comment(self.id),
        };
        let pools = &mut self.emitter.pools.borrow_mut();
        Call {
            computes: None,
            function: pools.function(Signature::Snippet, self.id, body, &heading),
            slots,
            inputs: inputs.iter().map(|var| var.0).collect(),
            outputs: Vec::new(),
            cursor: None,
        }
    }

    /// For a step that holds once or not at all.
    pub fn straight(&self, step: &Step<'p>) -> Call {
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
        let load = self.load(&writer, &inputs, &quote!(__frame.values));
        let statements = writer.straight(step, &quote!(return __rt::Ok(false)));
        let (range, positions) = (
            cursor.map(names::range).into_iter(),
            (0..).map(names::number),
        );
        let stores = (outputs
            .iter()
            .copied()
            .map(|var| writer.locals.variable(var))
            .zip(positions))
        .map(|(name, at)| quote!(__frame.values[#at] = #name as ::core::primitive::u64;));
        let body = quote!(#load #(let #range = __frame.cursor();)* #statements #(#stores)*);
        Call {
            computes: computation(step).map(Box::new),
            outputs: outputs.iter().map(|var| var.0).collect(),
            cursor: cursor.map(|range| range.0),
            ..self.call(&writer, &inputs, &body)
        }
    }

    /// Statements that hand `var` to the interpreter, and end the loop if it wants no more.
    fn give(writer: &Writer<'_, 'p>, var: Var) -> TokenStream {
        let name = writer.locals.variable(var);
        quote!(if !__frame.give(#name as ::core::primitive::u64)? { break; })
    }

    pub fn generator(&self, var: Var, code: &Code) -> Call {
        let (inputs, writer) = (distinct(code.variables()), self.writer());
        let load = self.load(&writer, &inputs, &quote!(__frame.values));
        let each = writer.generator(Binding::Bind(var), code, &quote!(continue));
        let (setup, header, first, give) = (
            each.setup,
            each.header,
            each.first,
            Self::give(&writer, var),
        );
        let body = quote!(#load #setup #header { #first #give });
        Call {
            computes: code
                .data()
                .map(|all| Computation::Generate(all.clone()).into()),
            ..self.call(&writer, &inputs, &body)
        }
    }

    pub fn aggregate(&self, aggregate: &Aggregate, repeats: Option<&[Var]>) -> Call {
        let codes = (aggregate.value.iter()).chain(aggregate.distinct.iter().flatten());
        let repeated = repeats.into_iter().flatten().copied();
        let (inputs, writer) = (
            distinct(codes.flat_map(Code::variables).chain(repeated)),
            self.writer(),
        );
        let load = self.load(&writer, &inputs, &quote!(__registers));
        let fold = writer.fold(aggregate, repeats, self.counted.map(|_| quote!(__count)));
        let (start, on_match, finish) = (fold.start, fold.on_match, fold.finish);
        let result = aggregate.result;
        let receive = writer.receive_result(aggregate, Binding::Bind(result), &quote!(continue));
        let give = Self::give(&writer, result);
        let body = quote! {
            #start
            __frame.for_each_match(&mut |__registers, __count| { #load #on_match __rt::Ok(()) })?;
            for __item in #finish { #receive #give }
        };
        Call {
            computes: aggregation(aggregate, self.rule).map(Box::new),
            ..self.call(&writer, &inputs, &body)
        }
    }
}

/// What a step that holds once or not at all computes, unless that takes Rust to say.
fn computation(step: &Step<'_>) -> Option<Computation> {
    let data = |code: &Code| code.data().cloned();
    Some(match *step {
        Step::Let(Binding::Bind(var), code) => Computation::Bind {
            to: var.0,
            value: data(code)?,
        },
        Step::Let(Binding::Test(var), code) => Computation::Equals {
            register: var.0,
            value: data(code)?,
        },
        Step::Compare(left, comparison, right, _) => Computation::Compare {
            left: data(left)?,
            comparison,
            right: data(right)?,
            as_floats: matches!(left.form, CodeForm::Float),
        },
        Step::If(code) => Computation::Holds(data(code)?),
        Step::Destructure(pattern, ref bindings) => {
            let (record, positions) = pattern.record.as_ref()?;
            let field = |(&position, binding): (&usize, &Binding)| terrine_plan::MatchedField {
                position,
                register: binding.var().0,
                is_bound: matches!(binding, Binding::Test(_)),
            };
            Computation::Match {
                register: pattern.whole.0,
                ty: record.ty,
                variant: record.variant,
                fields: positions.iter().zip(bindings).map(field).collect(),
            }
        }
        _ => return None,
    })
}

fn aggregation(aggregate: &Aggregate, rule: &Rule) -> Option<Computation> {
    let data = |code: &Code| code.data().cloned();
    (!rule.source.is_rust).then(|| Computation::Aggregate {
        aggregator: match aggregate.function {
            Function::Count => Aggregator::Count,
            Function::Min => Aggregator::Min,
            Function::Max => Aggregator::Max,
            Function::Sum | Function::WrappingSum(_) => Aggregator::Sum,
            // The dialect's `mean` is the only function that it gives by its path.
            Function::Mean | Function::Custom { .. } => Aggregator::Mean,
        },
        value: aggregate.value.as_ref().and_then(data),
        distinct: (aggregate.distinct.as_ref()).map(|all| all.iter().filter_map(data).collect()),
    })
}
