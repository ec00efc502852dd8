//! Builds the table of types from their declarations, which may stand in any order.

use terrine_common::sorted::{SortedMap, SortedSet};

use super::table::{Branch, Type, TypeKind, Types};
use crate::souffle::ast::{Attribute, Name, TypeDeclaration, TypeDefinition};
use crate::souffle::clause::TypeId;
use crate::souffle::functor::Primitive;
use crate::souffle::names::{check_distinct, unknown};
use crate::souffle::source::{Problem, Problems};

impl Types {
    pub(in crate::souffle) fn new(
        declarations: &[TypeDeclaration],
        report: &mut Problems,
    ) -> Option<Self> {
        let mut types = Self::primitives();
        check_names(declarations, &types, report);
        report.clean()?;
        let mut waiting: Vec<_> = declarations.iter().collect();
        loop {
            let (ready, later): (Vec<_>, _) = waiting.into_iter().partition(|declaration| {
                (parents(declaration).iter()).all(|name| types.by_name.contains_key(&name.text))
            });
            waiting = later;
            if ready.is_empty() {
                break;
            }
            for declaration in ready {
                report.take(types.declare(declaration));
            }
            report.clean()?;
        }
        for TypeDeclaration { name, .. } in waiting {
            let message = format!("the type `{}` rests on a cycle of definitions", name.text);
            report.error(name.span, message);
        }
        report.clean()?;
        for declaration in declarations {
            types.fill_fields(declaration, report);
        }
        report.clean().map(|()| types)
    }

    fn primitives() -> Self {
        let mut types = Self {
            all: Vec::new(),
            by_name: SortedMap::new(),
            branches: SortedMap::new(),
        };
        for &primitive in Primitive::ALL {
            types.add(primitive.name(), None, TypeKind::Literal(primitive));
        }
        for &primitive in Primitive::ALL {
            let root = primitive.into();
            types.add(primitive.name(), Some(root), TypeKind::Subtype(root));
        }
        types
    }

    fn add(&mut self, name: &str, root: Option<TypeId>, shape: TypeKind) {
        let id = TypeId(self.all.len());
        self.by_name.insert(name.to_owned(), id);
        self.all.push(Type {
            field_names: Vec::new(),
            name: name.to_owned(),
            root: root.unwrap_or(id),
            shape,
        });
    }

    /// Leaves out fields, through which types may be recursive.
    fn declare(&mut self, declaration: &TypeDeclaration) -> Result<(), Problem> {
        let name = &declaration.name.text;
        match &declaration.definition {
            TypeDefinition::Record(_) => self.add(name, None, TypeKind::Record(Vec::new())),
            TypeDefinition::Algebraic(_) => self.add(name, None, TypeKind::Algebraic(Vec::new())),
            TypeDefinition::Subtype(base) => {
                let parent = self.resolve(base)?;
                if let TypeKind::Union(_) | TypeKind::Record(_) = self[parent].shape {
                    let message = format!("the union or record `{}` has no subtypes", base.text);
                    return Err(Problem::new(base.span, message));
                }
                self.add(name, Some(self[parent].root), TypeKind::Subtype(parent));
            }
            TypeDefinition::Union(members) if members.len() == 1 => {
                self.by_name
                    .insert(name.clone(), self.resolve(&members[0])?);
            }
            TypeDefinition::Union(members) => {
                let root = self[self.resolve(&members[0])?].root;
                self.add(
                    name,
                    Some(root),
                    TypeKind::Union(self.members(members, root)?),
                );
            }
        }
        Ok(())
    }

    fn members(&self, names: &[Name], root: TypeId) -> Result<SortedSet<TypeId>, Problem> {
        let mut members = SortedSet::new();
        for name in names {
            let member = self.resolve(name)?;
            if self.primitive(member).is_none() || self[member].root != root {
                let message = format!("`{}` cannot be a member of this union", name.text);
                let help = "a union's members all derive from the same primitive type";
                return Err(Problem::new(name.span, message).with_help(help));
            }
            match &self[member].shape {
                TypeKind::Union(inner) => members.extend(inner),
                _ => members.extend([member]),
            }
        }
        Ok(members)
    }

    fn fill_fields(&mut self, declaration: &TypeDeclaration, report: &mut Problems) {
        let id = self.by_name[&declaration.name.text];
        let names =
            |fields: &[Attribute]| fields.iter().map(|field| field.name.text.clone()).collect();
        self.all[id.0].field_names = match &declaration.definition {
            TypeDefinition::Record(fields) => vec![names(fields)],
            TypeDefinition::Algebraic(branches) => {
                branches.iter().map(|(_, fields)| names(fields)).collect()
            }
            _ => return,
        };
        self.all[id.0].shape = match &declaration.definition {
            TypeDefinition::Record(fields) => {
                check_distinct("field", fields.iter().map(|field| &field.name), report);
                TypeKind::Record(self.of_attributes(fields, report))
            }
            TypeDefinition::Algebraic(branches) => {
                for (position, (name, _)) in branches.iter().enumerate() {
                    self.branches.insert(name.text.clone(), (id, position));
                }
                let branch = |(name, fields): &(Name, Vec<_>)| Branch {
                    name: name.text.clone(),
                    fields: self.of_attributes(fields, report),
                };
                TypeKind::Algebraic(branches.iter().map(branch).collect())
            }
            _ => return,
        };
    }

    pub(in crate::souffle) fn of_attributes(
        &self,
        attributes: &[Attribute],
        report: &mut Problems,
    ) -> Vec<TypeId> {
        let resolve = |attribute: &Attribute| report.take(self.resolve(&attribute.ty));
        attributes.iter().filter_map(resolve).collect()
    }
}

fn parents(declaration: &TypeDeclaration) -> &[Name] {
    match &declaration.definition {
        TypeDefinition::Subtype(base) => std::slice::from_ref(base),
        TypeDefinition::Union(members) => members,
        TypeDefinition::Record(_) | TypeDefinition::Algebraic(_) => &[],
    }
}

fn check_names(declarations: &[TypeDeclaration], primitives: &Types, report: &mut Problems) {
    let names = || declarations.iter().map(|declaration| &declaration.name);
    check_distinct("type", names(), report);
    let known: SortedSet<_> = (names()
        .map(|name| &name.text)
        .chain(primitives.by_name.keys()))
    .collect();
    let mut branch_names = Vec::new();
    for declaration in declarations {
        let Name { text, span } = &declaration.name;
        if primitives.by_name.contains_key(text) {
            report.error(*span, format!("the type `{text}` is built in"));
        }
        for Name { text, span } in parents(declaration) {
            if !known.contains(text) {
                report
                    .errors
                    .push(unknown("type", text, *span, known.iter().copied()));
            }
        }
        if let TypeDefinition::Algebraic(branches) = &declaration.definition {
            branch_names.extend(branches.iter().map(|(name, _)| name));
        }
    }
    check_distinct("branch", branch_names, report);
}
