//! The steps of a version as nested loops.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::bytes::Bytes;
use super::emitter::Emitter;
use super::records::OnWords;
use super::slots::{Slot, Slots};
use super::{names, ranges};
use crate::plan::{Binding, Conclusion, Encoding, IndexRead, Join, RangeId, SetId, Step};
use crate::program::{Code, CodeKind, Item, Rule, Var, VarSet};

/// Writes one function: a version, or a snippet.
pub(super) struct Writer<'a, 'p> {
    pub emitter: &'a Emitter<'a, 'p>,
    pub rule: &'p Rule,
    /// For each variable, its encoding if it is held as a word.
    pub encodings: &'a [Option<Encoding>],
    pub slots: Slots,
    is_witness: bool,
    /// The variables of no column that hold a literal, which takes the type of what it meets.
    pub literals: VarSet,
    /// The aggregates that it reads, by their positions among the rule's items.
    pub memos: BTreeSet<usize>,
    /// The variables that were bound within the present loop's turn.
    pub movable: Vec<Var>,
    /// The variables of no column that just one item reads, which may therefore consume them.
    pub spent: VarSet,
    /// The lookups that remember their latest key.
    repeating: Vec<(SetId, IndexRead)>,
    /// The range whose matches the innermost aggregate counts by their positions.
    pub counted: Option<RangeId>,
    labels: usize,
}

impl<'p> Emitter<'_, 'p> {
    /// The body of a version's function, and its slots. Adds the memos that it reads to `memos`.
    pub(super) fn join(
        &self,
        rule: &'p Rule,
        join: &Join<'p>,
        memos: &mut BTreeSet<usize>,
    ) -> (TokenStream, Bytes) {
        let literals = join.all_steps().into_iter().filter_map(|step| match step {
            Step::Let(Binding::Bind(var), code) if code.kind == CodeKind::Convertible => Some(*var),
            _ => None,
        });
        let literals = literals
            .filter(|var| join.encodings[var.0].is_none())
            .collect();
        let mut writer = Writer {
            literals,
            spent: spent_variables(rule, join),
            repeating: join.repeating_lookups(),
            is_witness: matches!(join.conclusion, Conclusion::Proved(_)),
            ..Writer::new(self, rule, &join.encodings)
        };
        let then = writer
            .derive_value(&join.conclusion)
            .unwrap_or_else(|| conclusion(&join.conclusion));
        let body = writer.block(&join.steps, &then);
        let recent = writer.repeating.iter().map(|&(set, table)| {
            let (name, table) = (names::recent(set), writer.slots.name(Slot::Table(table)));
            quote!(let mut #name = __rt::CachedLookup::new(#table);)
        });
        let readers = writer.memos.iter().map(|&number| {
            let (reader, memo) = (names::reader(number), names::memo(number));
            quote!(let mut #reader = #memo.reader(__output.epoch());)
        });
        memos.extend(&writer.memos);
        let body = quote!(#(#recent)* #(#readers)* #body __rt::Ok(()));
        (
            writer.function(&quote!(__indexes), &quote!(__output), body),
            writer.slots.encoded(),
        )
    }
}

fn spent_variables(rule: &Rule, join: &Join<'_>) -> VarSet {
    let mut mentions = Vec::from_iter(
        rule.body
            .iter()
            .flat_map(Item::mentions)
            .chain(rule.head.variables()),
    );
    for step in join.all_steps() {
        if let Step::Once { variables, .. }
        | Step::Aggregate {
            repeats: Some(variables),
            ..
        } = step
        {
            mentions.extend(variables);
        }
    }
    mentions.sort_unstable();
    let given_and_read = mentions
        .chunk_by(|a, b| a == b)
        .filter(|same| same.len() == 2);
    let is_value = |var: &Var| {
        join.encodings[var.0].is_none() && rule.head.variables().all(|other| other != *var)
    };
    given_and_read
        .map(|same| same[0])
        .filter(is_value)
        .collect()
}

pub(super) fn words(variables: &[Var]) -> TokenStream {
    let variables = variables.iter().copied().map(names::variable);
    quote!([#(#variables),*])
}

/// Whether the code is an array of string or float literals, which convert as a single one does.
fn lists_literals(code: &Code) -> bool {
    let is_literal = |item: &syn::Expr| matches!(item, syn::Expr::Lit(item) if matches!(item.lit, syn::Lit::Str(_) | syn::Lit::Float(_)));
    syn::parse2::<syn::ExprArray>(code.tokens.clone())
        .is_ok_and(|array| array.elems.iter().all(is_literal))
}

fn sets(ids: &[SetId]) -> TokenStream {
    let ids = ids.iter().copied().map(names::set);
    quote!([#(#ids),*])
}

fn conclusion(conclusion: &Conclusion) -> TokenStream {
    let word_or_zero = |var: Option<Var>| {
        var.map(names::variable)
            .map_or_else(|| quote!(0), |var| quote!(#var))
    };
    match conclusion {
        // A relation of no columns is complete with its first row.
        Conclusion::Row { member: None, .. } => quote!(__output.add(&[], 0); return __rt::Ok(());),
        Conclusion::Row { key, member } => {
            let (key, member) = (words(key), word_or_zero(*member));
            quote!(__output.add(&#key, #member);)
        }
        Conclusion::Set {
            key,
            required,
            excluded,
            except,
        } if required.len() + excluded.len() + except.len() == 1 => {
            let (key, set) = (words(key), names::set(required[0]));
            quote!(__output.add_set(&#key, #set);)
        }
        Conclusion::Set {
            key,
            required,
            excluded,
            except,
        } => {
            let (key, required, excluded, except) =
                (words(key), sets(required), sets(excluded), words(except));
            quote!(__output.add_intersection(&#key, &mut #required, &#excluded, &#except);)
        }
        Conclusion::Proved(value) => {
            let value = word_or_zero(*value);
            quote!(if __output.witness().proved(#value) { return __rt::Ok(()); })
        }
    }
}

impl<'a, 'p> Writer<'a, 'p> {
    pub fn new(
        emitter: &'a Emitter<'a, 'p>,
        rule: &'p Rule,
        encodings: &'a [Option<Encoding>],
    ) -> Self {
        Self {
            emitter,
            rule,
            encodings,
            slots: Slots::new(),
            is_witness: false,
            literals: VarSet::new(),
            memos: BTreeSet::new(),
            movable: Vec::new(),
            spent: VarSet::new(),
            repeating: Vec::new(),
            counted: None,
            labels: 0,
        }
    }

    /// Puts before a function's statements those that they rely on. Two of its parameters hold its
    /// slots, and the capacity of a dictionary.
    pub fn function(
        &self,
        slots: &TokenStream,
        capacity: &TokenStream,
        body: TokenStream,
    ) -> TokenStream {
        let (parameters, slots) = (self.emitter.bind_parameters(), self.slots.bind(slots));
        quote!(#parameters #slots let __most_values = #capacity.most_values(); #body)
    }

    fn label(&mut self) -> syn::Lifetime {
        self.labels += 1;
        names::label(self.labels)
    }

    /// A statement that runs `then` for each success of the steps.
    pub fn block(&mut self, steps: &[Step<'p>], then: &TokenStream) -> TokenStream {
        let label = self.label();
        let outer = std::mem::take(&mut self.movable);
        let body = self.steps(steps, &quote!(break #label), then);
        self.movable = outer;
        let seen = steps.iter().filter_map(|step| match step {
            Step::Once { id, .. } => Some(names::seen(*id)),
            _ => None,
        });
        quote!(#label: { #(let mut #seen = __rt::Seen::new();)* #body })
    }

    /// `skip` leaves the innermost loop's turn, or the block outside all loops.
    fn steps(&mut self, steps: &[Step<'p>], skip: &TokenStream, then: &TokenStream) -> TokenStream {
        let mut tokens = TokenStream::new();
        for (position, step) in steps.iter().enumerate() {
            // Labelled, as a plain `continue` cannot stand within a labelled block.
            let label = self.label();
            let next = quote!(continue #label);
            let Some(Loop {
                setup,
                header,
                first,
            }) = self.loop_of(step, &next)
            else {
                tokens.extend(match self.emitter.on_words(step, self.encodings) {
                    Some(record) => self.record(&record, skip),
                    None => self.straight(step, skip),
                });
                self.movable.extend(step.binds());
                continue;
            };
            self.movable = step.binds();
            let rest = self.steps(&steps[position + 1..], &next, then);
            return quote!(#tokens #setup #label: #header { __output.step()?; #first #rest });
        }
        quote!(#tokens #then)
    }

    fn loop_of(&mut self, step: &Step<'p>, skip: &TokenStream) -> Option<Loop> {
        let (mut setup, mut first) = (TokenStream::new(), TokenStream::new());
        let header = match step {
            Step::Scan { key, set, .. } => {
                let (set, columns) = (
                    names::set(*set),
                    Vec::from_iter((0..key.len()).map(names::column)),
                );
                first = take_words(&columns, key, skip);
                quote!(while let __rt::Some(([#(#columns),*], #set)) = __driver.pop())
            }
            Step::Each {
                var,
                required,
                excluded,
            } if required.len() + excluded.len() == 1 => {
                let (var, set) = (names::variable(*var), names::set(required[0]));
                quote!(for #var in #set.members())
            }
            Step::Each {
                var,
                required,
                excluded,
            } => {
                let (var, required, excluded) =
                    (names::variable(*var), sets(required), sets(excluded));
                quote!(for #var in __output.intersect(&mut #required, &#excluded))
            }
            Step::Rows {
                relation,
                set,
                columns: bindings,
            } => {
                let (rows, set) = (self.slots.name(Slot::Rows(*relation)), names::set(*set));
                let columns = Vec::from_iter((0..bindings.len()).map(names::column));
                first = quote!(let [#(#columns),*] = #rows[__row as ::core::primitive::usize];);
                first.extend(take_words(&columns, bindings, skip));
                quote!(for __row in #set.members())
            }
            Step::Range {
                range,
                sources,
                columns: bindings,
            } => {
                let (cursor, columns) = (
                    names::range(*range),
                    Vec::from_iter((0..bindings.len()).map(names::column)),
                );
                setup = ranges::open(*range, sources, &self.slots);
                first = take_words(
                    &columns,
                    &Vec::from_iter(bindings.iter().copied().map(Some)),
                    skip,
                );
                quote!(while let __rt::Some([#(#columns),*]) = #cursor.pop())
            }
            Step::For(binding, code) => return Some(self.generator(*binding, code, skip)),
            Step::Aggregate {
                aggregate,
                result,
                steps,
                repeats,
                counted,
            } => {
                let outer = std::mem::replace(&mut self.counted, *counted);
                let results = self.aggregate(aggregate, steps, repeats.as_deref());
                self.counted = outer;
                setup = quote!(let __results = #results;);
                first = self.receive_result(aggregate, *result, skip);
                quote!(for __item in __results)
            }
            Step::Union { outputs, branches } if !outputs.is_empty() => {
                let pattern = self.tuple(outputs, |var| names::variable(var).into_token_stream());
                setup = self.union(outputs, branches);
                first.extend(
                    self.is_witness
                        .then(|| quote!(__output.witness().restore(&__trail);)),
                );
                quote!(for (#pattern, __trail) in __rt::Found(__found).distinct())
            }
            _ => return None,
        };
        Some(Loop {
            setup,
            header,
            first,
        })
    }

    /// The loop over the items that code gives.
    pub fn generator(&self, binding: Binding, code: &Code, skip: &TokenStream) -> Loop {
        let (tokens, mut first) = (
            &code.tokens,
            self.receive(binding, "__item", code.span, skip),
        );
        if let Some(encoding) = self.encodings[binding.var().0].filter(|_| lists_literals(code)) {
            let ty = self.emitter.plan.domains.ty(encoding);
            first = quote!(let __item: #ty = ::core::convert::Into::into(__item); #first);
        }
        Loop {
            setup: self.inputs(code),
            header: quote!(for __item in (#tokens)),
            first,
        }
    }

    /// The statement that runs before each branch, so that a proof records only the one that held.
    fn forget(&self, branches: &[Vec<Step<'p>>]) -> Option<TokenStream> {
        let (mut waiting, mut positions) = (Vec::from_iter(branches.iter().flatten()), Vec::new());
        while let Some(step) = waiting.pop() {
            waiting.extend(step.nested().iter().flatten());
            if let Step::Premise { position, .. } | Step::Note { position, .. } = step {
                positions.push(names::number(*position));
            }
        }
        (!positions.is_empty()).then(|| quote!(__output.witness().forget(&[#(#positions),*]);))
    }

    /// Statements that collect the branches' bindings in `__found`.
    fn union(&mut self, outputs: &[Var], branches: &[Vec<Step<'p>>]) -> TokenStream {
        let trail = if self.is_witness {
            quote!(__output.witness().save())
        } else {
            quote!(())
        };
        let (binding, list) = (
            self.tuple(outputs, |var| self.held(var)),
            names::list(self.labels),
        );
        let forget = self.forget(branches);
        let branches: Vec<_> = branches
            .iter()
            .map(|steps| self.block(steps, &quote!(#list.push((#binding, #trail));)))
            .collect();
        quote!(let __found = { let mut #list = __rt::Vec::new(); #(#forget #branches)* #list };)
    }

    /// An expression that tells whether one of the branches succeeds.
    fn exists(&mut self, branches: &[Vec<Step<'p>>]) -> TokenStream {
        let label = self.label();
        let blocks: Vec<_> = branches
            .iter()
            .map(|steps| self.block(steps, &quote!(break #label true;)))
            .collect();
        let forget = self.forget(branches);
        quote!((#label: { #(#forget #blocks)* false }))
    }

    fn record(&self, step: &OnWords, skip: &TokenStream) -> TokenStream {
        let (&OnWords::Pack { ty, variant, .. } | &OnWords::Unpack { ty, variant, .. }) = step;
        let (records, variant) = (self.slots.name(Slot::Records(ty)), names::number(variant));
        match step {
            OnWords::Pack { whole, fields, .. } => {
                let fields = words(fields);
                take_word(
                    *whole,
                    &quote!(#records.pack(#variant, &#fields, __most_values)?),
                    skip,
                )
            }
            OnWords::Unpack { whole, fields, .. } => {
                let (whole, columns) = (
                    names::variable(*whole),
                    Vec::from_iter((0..fields.len()).map(names::column)),
                );
                let taken = take_words(&columns, fields, skip);
                quote!(let __rt::Some([#(#columns),*]) = #records.unpack(#whole, #variant, __most_values)? else { #skip }; #taken)
            }
        }
    }

    pub fn straight(&mut self, step: &Step<'p>, skip: &TokenStream) -> TokenStream {
        let holds = match step {
            Step::Lookup {
                set,
                table,
                key,
                optional,
            } => {
                let table = if self.repeating.contains(&(*set, *table)) {
                    names::recent(*set)
                } else {
                    self.slots.name(Slot::Table(*table))
                };
                let (set, key) = (names::set(*set), words(key));
                return if *optional {
                    quote!(let #set = #table.get_or_empty(&#key);)
                } else {
                    quote!(let __rt::Some(#set) = #table.get(&#key) else { #skip };)
                };
            }
            Step::Copy { binding, from } => return self.copy(*binding, *from, skip),
            Step::Let(binding, code) => return self.assign(*binding, code, skip),
            Step::Destructure(m, bindings) => return self.destructure(m, bindings, skip),
            Step::Claim(bindings) => {
                let columns = (0..).map(names::number).zip(bindings);
                return columns
                    .map(|(column, &binding)| {
                        take_word(binding, &quote!(__output.witness().goal(#column)), skip)
                    })
                    .collect();
            }
            Step::Note { position, item } => return self.note(*position, item),
            Step::Stage {
                number,
                words,
                values,
            } => self.stage(*number, words, values),
            Step::Premise {
                position,
                relation,
                row,
            } => {
                let (position, relation, row) = (
                    names::number(*position),
                    names::relation(*relation),
                    words(row),
                );
                quote!(__output.witness().premise(#position, #relation, &#row))
            }
            Step::Contains { set, var, negated } => {
                let (set, var) = (names::set(*set), names::variable(*var));
                quote!(#set.contains(#var) != #negated)
            }
            Step::Once { id, variables } => {
                let (seen, values) = (
                    names::seen(*id),
                    self.tuple(variables, |var| self.held(var)),
                );
                quote!(#seen.is_new(#values))
            }
            Step::Differ(left, right) => {
                let (left, right) = (names::variable(*left), names::variable(*right));
                quote!(#left != #right)
            }
            Step::Compare(left, comparison, right, narrowing) => {
                self.compare((left, *comparison, right), *narrowing)
            }
            Step::EndRun(range, tied) => {
                let cursor = names::range(*range);
                return match tied.map(names::variable) {
                    Some(tied) => quote!(#cursor.keep_while(&|__word| __word == #tied);),
                    None => quote!(#cursor.end_run();),
                };
            }
            Step::If(code) => {
                self.evaluate(code, &quote!(::core::primitive::bool), &quote!(__value))
            }
            Step::Exists { negated, .. } => {
                let exists = self.exists(step.nested());
                quote!(#exists != #negated)
            }
            _ => self.exists(step.nested()),
        };
        quote!(if !(#holds) { #skip })
    }
}

pub(super) struct Loop {
    /// The statements before the loop.
    pub setup: TokenStream,
    pub header: TokenStream,
    /// The first statements in it.
    pub first: TokenStream,
}

fn take_words(
    columns: &[syn::Ident],
    bindings: &[Option<Binding>],
    skip: &TokenStream,
) -> TokenStream {
    let taken = columns
        .iter()
        .zip(bindings)
        .filter_map(|(column, binding)| Some((column, (*binding)?)));
    taken
        .map(|(column, binding)| take_word(binding, &quote!(#column), skip))
        .collect()
}

pub(super) fn take_word(binding: Binding, word: &TokenStream, skip: &TokenStream) -> TokenStream {
    let var = names::variable(binding.var());
    match binding {
        Binding::Bind(_) => quote!(let #var = #word;),
        Binding::Test(_) => quote!(if #var != #word { #skip }),
    }
}
