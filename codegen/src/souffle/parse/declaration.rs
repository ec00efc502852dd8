//! Reads the items of a program or a component: the directives that start with a dot, and the rules
//! among them. Names are not resolved here.

use super::lexer::TokenKind;
use super::parser::{BLOCK_LEVELS, PARENTHESES, Parsed, Parser, name_of};
use crate::program::Operation;
use crate::souffle::ast::{
    Attribute, Block, Component, ComponentType, Content, FunctorDeclaration, Instance, IoDirective,
    Name, RelationDeclaration, TypeDeclaration, TypeDefinition,
};
use crate::souffle::settings::{INVALID_WORD_SIZE, WORD_SIZE_PRAGMA, parse_word_size};
use crate::souffle::source::Span;
use crate::souffle::warning::Warning;

const REPRESENTATIONS: [&str; 4] = ["btree", "btree_delete", "brie", "eqrel"];
const HINTS: [&str; 5] = ["overridable", "inline", "no_inline", "magic", "no_magic"];

fn operation(name: &str) -> Option<Operation> {
    match name {
        "input" => Some(Operation::Input),
        "output" => Some(Operation::Output),
        "printsize" => Some(Operation::PrintSize),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn program(&mut self) -> Parsed<Block> {
        let mut block = Block::default();
        while self.peek().kind != TokenKind::End {
            if self.eat(".functor") {
                block.content.functors.push(self.functor()?);
            } else if self.eat(".pragma") {
                let (span, key) = (self.peek().span, self.string()?);
                let has_value = self.peek().kind == TokenKind::String;
                let value = has_value.then(|| self.string()).transpose()?;
                if key == WORD_SIZE_PRAGMA && value.as_deref().and_then(parse_word_size).is_none() {
                    self.report.error(self.since(span), INVALID_WORD_SIZE);
                }
                block.content.pragmas.push((key, value.unwrap_or_default()));
            } else {
                self.item(&mut block)?;
            }
        }
        Ok(block)
    }

    fn item(&mut self, block: &mut Block) -> Parsed<()> {
        let first = self.peek();
        if first.kind == TokenKind::Name {
            block.content.rules.push(self.rule()?);
        } else if self.eat(".decl") {
            self.relations(&mut block.content)?;
        } else if self.eat(".type") {
            block.content.types.push(self.type_declaration()?);
        } else if self.eat(".symbol_type") || self.eat(".number_type") {
            let name = self.name()?;
            let base = first.text[1..].trim_end_matches("_type");
            block.content.types.push(self.legacy_type(name, base));
        } else if let Some(operation) = first.text.strip_prefix('.').and_then(operation) {
            self.advance();
            block.content.directives.extend(self.directives(operation)?);
        } else if self.eat(".limitsize") {
            self.size_limits(&mut block.content)?;
        } else if self.eat(".lattice") {
            self.lattice()?;
        } else if self.eat(".comp") {
            block
                .components
                .push(self.nested_by(BLOCK_LEVELS, Self::component)?);
        } else if self.eat(".init") {
            let name = self.name()?;
            self.expect("=")?;
            let component = self.component_type()?;
            block.instances.push(Instance { name, component });
        } else {
            return self.expected("a declaration, a rule or a fact");
        }
        Ok(())
    }

    fn attribute(&mut self) -> Parsed<Attribute> {
        let name = self.name()?;
        self.expect(":")?;
        let ty = self.qualified_name()?;
        if self.eat("<") {
            self.expect(">")?;
            self.refuse(self.since(ty.span), "a lattice attribute");
        }
        Ok(Attribute { name, ty })
    }

    fn relations(&mut self, content: &mut Content) -> Parsed<()> {
        let names = self.separated(",", Self::name)?;
        let attributes = if self.sees("=") && self.ahead(1).text == "debug_delta" {
            self.refuse(self.ahead(1).span, "`debug_delta`");
            self.at += 2;
            self.list(PARENTHESES, Self::name)?;
            Vec::new()
        } else {
            self.list(PARENTHESES, Self::attribute)?
        };
        let qualifiers = self.qualifiers();
        let mut choice_domains = Vec::new();
        if self.eat("choice-domain") {
            choice_domains = self.separated(",", Self::choice_domain)?;
        }
        for name in names {
            let operations = qualifiers.iter().filter_map(|q| operation(&q.text));
            content
                .directives
                .extend(operations.map(|operation| IoDirective {
                    operation,
                    relation: name.clone(),
                    parameters: Vec::new(),
                }));
            content.relations.push(RelationDeclaration {
                name,
                attributes: attributes.clone(),
                qualifiers: qualifiers.clone(),
                choice_domains: choice_domains.clone(),
                instance: None,
            });
        }
        Ok(())
    }

    fn qualifiers(&mut self) -> Vec<Name> {
        let mut qualifiers: Vec<Name> = Vec::new();
        loop {
            let (text, span) = (self.peek().text, self.peek().span);
            let is_representation = REPRESENTATIONS.contains(&text);
            if operation(text).is_some() {
                self.deprecated(
                    Warning::DeprecatedQualifier,
                    span,
                    &format!("the `.{text}` directive"),
                );
            } else if !is_representation && !HINTS.contains(&text) {
                return qualifiers;
            }
            let clashes = |earlier: &&Name| {
                earlier.text == text
                    || (is_representation && REPRESENTATIONS.contains(&earlier.text.as_str()))
            };
            if let Some(earlier) = qualifiers.iter().find(clashes) {
                let message = format!("this relation is already `{}`", earlier.text);
                self.report.error(span, message);
            }
            qualifiers.push(name_of(self.advance()));
        }
    }

    fn choice_domain(&mut self) -> Parsed<Vec<Name>> {
        if !self.eat("(") {
            return Ok(vec![self.name()?]);
        }
        let names = self.separated(",", Self::name)?;
        self.expect(")")?;
        Ok(names)
    }

    fn type_declaration(&mut self) -> Parsed<TypeDeclaration> {
        let name = self.name()?;
        let definition = if self.eat("<:") {
            TypeDefinition::Subtype(self.qualified_name()?)
        } else if !self.eat("=") {
            return Ok(self.legacy_type(name, "symbol"));
        } else if self.sees("[") {
            TypeDefinition::Record(self.list(["[", "]"], Self::attribute)?)
        } else if self.ahead(1).text == "{" {
            let branch = |p: &mut Self| Ok((p.name()?, p.list(["{", "}"], Self::attribute)?));
            TypeDefinition::Algebraic(self.separated("|", branch)?)
        } else {
            TypeDefinition::Union(self.separated("|", Self::qualified_name)?)
        };
        Ok(TypeDeclaration { name, definition })
    }

    fn legacy_type(&mut self, name: Name, base: &str) -> TypeDeclaration {
        self.deprecated(
            Warning::DeprecatedType,
            name.span,
            &format!("`.type {} <: {base}`", name.text),
        );
        let definition = TypeDefinition::Subtype(Name {
            text: base.to_owned(),
            span: name.span,
        });
        TypeDeclaration { name, definition }
    }

    pub(super) fn deprecated(&mut self, kind: Warning, span: Span, successor: &str) {
        let message = format!("this form is deprecated in favour of {successor}");
        self.report.warn(kind, span, message);
    }

    /// The declaration does nothing by itself, and the attributes that would use it are refused.
    fn lattice(&mut self) -> Parsed<()> {
        self.name()?;
        self.expect("<")?;
        self.expect(">")?;
        let operator = |parser: &mut Self| {
            parser.name()?;
            parser.expect("->")?;
            parser.expression()
        };
        self.list(["{", "}"], operator).map(drop)
    }

    fn functor(&mut self) -> Parsed<FunctorDeclaration> {
        let name = self.name()?;
        let parameters = self.list(PARENTHESES, |parser| {
            if parser.ahead(1).text == ":" {
                parser.name()?;
                parser.advance();
            }
            parser.qualified_name()
        })?;
        self.expect(":")?;
        Ok(FunctorDeclaration {
            name,
            parameters,
            result: self.qualified_name()?,
            stateful: self.eat("stateful"),
        })
    }

    fn directives(&mut self, operation: Operation) -> Parsed<Vec<IoDirective>> {
        let relations = self.separated(",", Self::qualified_name)?;
        let mut parameters = Vec::new();
        if self.sees("(") {
            parameters = self.list(PARENTHESES, Self::parameter)?;
        }
        let directive = |relation| IoDirective {
            operation,
            relation,
            parameters: parameters.clone(),
        };
        Ok(relations.into_iter().map(directive).collect())
    }

    fn size_limits(&mut self, content: &mut Content) -> Parsed<()> {
        for IoDirective {
            relation,
            parameters,
            ..
        } in self.directives(Operation::PrintSize)?
        {
            let rows = parameters.iter().rfind(|(key, _)| key.text == "n");
            match rows.and_then(|(_, rows)| rows.parse().ok()) {
                Some(rows) => content.size_limits.push((relation, rows)),
                None => self.report.error(
                    relation.span,
                    "`.limitsize` takes a number of rows, as in `(n=1000)`",
                ),
            }
        }
        Ok(())
    }

    fn parameter(&mut self) -> Parsed<(Name, String)> {
        let key = self.name()?;
        self.expect("=")?;
        let value = match (self.peek().kind, self.peek().text) {
            (TokenKind::String, _) => self.string()?,
            (TokenKind::Name | TokenKind::Number, _) | (_, "true" | "false") => {
                self.advance().text.into()
            }
            _ => return self.expected("a string, a name or a number"),
        };
        Ok((key, value))
    }

    fn component_type(&mut self) -> Parsed<ComponentType> {
        let name = self.name()?;
        let mut arguments = Vec::new();
        if self.eat("<") {
            arguments = self.separated(",", Self::qualified_name)?;
            self.expect(">")?;
        }
        Ok(ComponentType { name, arguments })
    }

    fn component(&mut self) -> Parsed<Component> {
        let signature = self.component_type()?;
        let mut bases = Vec::new();
        while self.eat(":") || self.eat(",") {
            bases.push(self.component_type()?);
        }
        self.expect("{")?;
        let mut body = Block::default();
        while !self.eat("}") {
            if self.eat(".override") {
                body.overrides.push(self.name()?);
            } else if self.peek().kind == TokenKind::End {
                return self.expected(&format!("the `}}` of `{}`", signature.name.text));
            } else {
                self.item(&mut body)?;
            }
        }
        Ok(Component {
            signature,
            bases,
            body,
        })
    }
}
