//! Takes a program with components, and gives a flat one in which `.init a = C` has declared
//! `a.name` for each type, branch and relation of `C` and of its bases.

use terrine_common::sorted::SortedMap;

use super::ast::{Block, Component, ComponentType, Content, Instance, Name, TypeDefinition};
use super::clause::{Atom, Expr, ExprKind, NameSet, Walk, for_each_atom_mut};
use super::source::{Problem, Problems};
use crate::diagnostic::counted;

const MAX_DEPTH: usize = 100;
/// How many components and items all instances together may hold.
const MAX_ITEMS: usize = 500_000;

/// The argument for each parameter of a component.
type Binding = SortedMap<String, String>;

/// An index into [`Library::components`]; none is the top level.
type Scope = Option<usize>;

pub(super) fn instantiate(program: &Block, report: &mut Problems) -> Option<Content> {
    let mut library = Library {
        components: Vec::new(),
        items: 0,
    };
    library.add(program, None);
    check_names(program, report);
    for id in 0..library.components.len() {
        library.check(id, report);
    }
    report.clean()?;
    let mut content = program.content.clone();
    for instance in &program.instances {
        content.append(report.take(library.instance(instance, None, &Binding::new(), 0))?);
    }
    Some(content)
}

fn check_names(program: &Block, report: &mut Problems) {
    let types = program.content.types.iter().map(|ty| &ty.name);
    let relations = program.content.relations.iter().map(|r| &r.name);
    let mut taken: NameSet = types.chain(relations).map(|n| n.text.clone()).collect();
    let components = program.components.iter().map(|c| &c.signature.name);
    for name in components.chain(program.instances.iter().map(|i| &i.name)) {
        if !taken.insert(name.text.clone()) {
            let message = format!("the name `{}` is declared more than once", name.text);
            report.error(name.span, message);
        }
    }
}

struct Library<'a> {
    /// Each with the component that encloses it.
    components: Vec<(&'a Component, Scope)>,
    items: usize,
}

impl<'a> Library<'a> {
    fn add(&mut self, block: &'a Block, scope: Scope) {
        for component in &block.components {
            self.components.push((component, scope));
            self.add(&component.body, Some(self.components.len() - 1));
        }
    }

    /// Looks in the scope and its bases, and then outwards.
    fn find(&self, name: &str, scope: Scope, binding: &Binding, seen: &mut Vec<usize>) -> Scope {
        let name = binding.get(name).map_or(name, String::as_str);
        let declares =
            |(c, outer): &(&Component, Scope)| *outer == scope && c.signature.name.text == name;
        if let Some(found) = self.components.iter().position(declares) {
            return Some(found);
        }
        let id = scope?;
        let (component, outer) = self.components[id];
        if !seen.contains(&id) && seen.len() < MAX_DEPTH {
            seen.push(id);
            for base in &component.bases {
                let base = self.find(&base.name.text, outer, binding, &mut seen.clone());
                let found = base.and_then(|base| self.find(name, Some(base), binding, seen));
                if found.is_some_and(|found| self.components[found].1.is_some()) {
                    return found;
                }
            }
        }
        self.find(name, outer, binding, seen)
    }

    fn resolve(
        &self,
        ty: &ComponentType,
        scope: Scope,
        binding: &Binding,
    ) -> Result<usize, Problem> {
        let Name { text: name, span } = &ty.name;
        let Some(id) = self.find(name, scope, binding, &mut Vec::new()) else {
            let name = binding.get(name).unwrap_or(name);
            return Err(Problem::new(*span, format!("unknown component `{name}`")));
        };
        let (expected, found) = (&self.components[id].0.signature.arguments, &ty.arguments);
        if expected.len() != found.len() {
            let (expected, found) = (counted(expected.len(), "parameter"), found.len());
            let message = format!("the component `{name}` has {expected}, but is given {found}");
            return Err(Problem::new(*span, message));
        }
        Ok(id)
    }

    /// What can be checked whether or not the component is instantiated.
    fn check(&self, id: usize, report: &mut Problems) {
        let (component, outer) = self.components[id];
        let is_parameter = |ty: &ComponentType| {
            let mut scopes = std::iter::successors(Some(id), |&id| self.components[id].1);
            let parameters = |id: usize| self.components[id].0.signature.arguments.iter();
            scopes.any(|id| parameters(id).any(|parameter| parameter.text == ty.name.text))
        };
        let bases = component.bases.iter().map(|base| (base, outer));
        let instances = component.body.instances.iter();
        for (ty, scope) in bases.chain(instances.map(|instance| (&instance.component, Some(id)))) {
            if !is_parameter(ty) {
                report.take(self.resolve(ty, scope, &Binding::new()));
            }
        }
        let ancestors = self.ancestors(id);
        if ancestors.contains(&id) {
            let Name { text, span } = &component.signature.name;
            report.error(
                *span,
                format!("the component `{text}` inherits from itself"),
            );
        }
        for Name { text, span } in &component.body.overrides {
            let declaration = |&id: &usize| {
                let relations = &self.components[id].0.body.content.relations;
                relations.iter().find(|r| r.name.text == *text)
            };
            let mut inherited = ancestors.iter().filter_map(declaration);
            if declaration(&id).is_some() {
                report.error(*span, format!("`{text}` is declared here, not inherited"));
            } else if inherited.any(|relation| !relation.has("overridable")) {
                report.error(*span, format!("`{text}` is not declared `overridable`"));
            }
        }
    }

    fn ancestors(&self, id: usize) -> Vec<usize> {
        let (mut ancestors, mut waiting) = (Vec::new(), vec![id]);
        while let Some(id) = waiting.pop() {
            let (component, outer) = self.components[id];
            for base in &component.bases {
                let base = self.resolve(base, outer, &Binding::new()).ok();
                if let Some(base) = base.filter(|base| !ancestors.contains(base)) {
                    ancestors.push(base);
                    waiting.push(base);
                }
            }
        }
        ancestors
    }

    fn instance(
        &mut self,
        instance: &Instance,
        scope: Scope,
        binding: &Binding,
        depth: usize,
    ) -> Result<Content, Problem> {
        let mut content =
            self.content(&instance.component, scope, binding, &NameSet::new(), depth)?;
        let qualify = |name: &Name| {
            let qualified = format!("{}.{}", instance.name.text, name.text);
            (name.text.clone(), qualified)
        };
        let mut types = Binding::new();
        for ty in &content.types {
            types.extend([qualify(&ty.name)]);
            if let TypeDefinition::Algebraic(branches) = &ty.definition {
                types.extend(branches.iter().map(|(name, _)| qualify(name)));
            }
        }
        let relations = content.relations.iter().map(|r| qualify(&r.name)).collect();
        rename(&mut content, &types, &relations);
        let of_rules = content.rules.iter_mut().map(|rule| &mut rule.instance);
        for path in of_rules.chain(content.relations.iter_mut().map(|r| &mut r.instance)) {
            let inner = path.take().map(|inner| format!(".{inner}"));
            *path = Some(instance.name.text.clone() + &inner.unwrap_or_default());
        }
        Ok(content)
    }

    /// All that a component declares or inherits, with its parameters replaced. An override drops
    /// the rules written in a base, but not those of the base's instances.
    fn content(
        &mut self,
        ty: &ComponentType,
        scope: Scope,
        outer_binding: &Binding,
        overridden: &NameSet,
        depth: usize,
    ) -> Result<Content, Problem> {
        let id = self.resolve(ty, scope, outer_binding)?;
        let (component, outer) = self.components[id];
        let mut own = component.body.content.clone();
        self.items += 1 + own.rules.len() + own.relations.len() + own.types.len();
        if depth > MAX_DEPTH || self.items > MAX_ITEMS {
            let message = format!("instances nest over {MAX_DEPTH} deep or {MAX_ITEMS} items here");
            return Err(Problem::new(ty.name.span, message));
        }
        let argument = |name: &Name| outer_binding.get(&name.text).unwrap_or(&name.text).clone();
        let parameters = component.signature.arguments.iter().map(|p| p.text.clone());
        let binding = parameters.zip(ty.arguments.iter().map(argument)).collect();
        own.rules.retain_mut(|rule| {
            rule.heads
                .retain(|head| !overridden.contains(&head.relation));
            !rule.heads.is_empty()
        });
        let overrides = component
            .body
            .overrides
            .iter()
            .map(|name| name.text.clone());
        let overridden = overridden | &overrides.collect();
        let mut content = Content::default();
        for base in &component.bases {
            content.append(self.content(base, outer, &binding, &overridden, depth + 1)?);
        }
        for instance in &component.body.instances {
            content.append(self.instance(instance, Some(id), &binding, depth + 1)?);
        }
        rename(&mut own, &binding, &Binding::new());
        content.append(own);
        Ok(content)
    }
}

fn replace(name: &mut String, names: &Binding) {
    if let Some(new) = names.get(name) {
        name.clone_from(new);
    }
}

fn rename(content: &mut Content, types: &Binding, relations: &Binding) {
    let mut type_names = Vec::new();
    for ty in &mut content.types {
        type_names.push(&mut ty.name);
        match &mut ty.definition {
            TypeDefinition::Subtype(base) => type_names.push(base),
            TypeDefinition::Union(members) => type_names.extend(members),
            TypeDefinition::Record(fields) => {
                type_names.extend(fields.iter_mut().map(|f| &mut f.ty))
            }
            TypeDefinition::Algebraic(branches) => {
                for (name, fields) in branches {
                    type_names.extend(fields.iter_mut().map(|f| &mut f.ty).chain([name]));
                }
            }
        }
    }
    for relation in &mut content.relations {
        replace(&mut relation.name.text, relations);
        type_names.extend(relation.attributes.iter_mut().map(|a| &mut a.ty));
    }
    for name in type_names {
        replace(&mut name.text, types);
    }
    for directive in &mut content.directives {
        replace(&mut directive.relation.text, relations);
    }
    for (relation, _) in &mut content.size_limits {
        replace(&mut relation.text, relations);
    }
    let in_atom = |atom: &mut Atom| replace(&mut atom.relation, relations);
    let in_expr = |expr: &mut Expr| match &mut expr.kind {
        ExprKind::Branch(name) | ExprKind::Cast(name) => replace(name, types),
        ExprKind::Aggregate(_, body) => for_each_atom_mut(body, &mut &in_atom),
        _ => {}
    };
    for rule in &mut content.rules {
        for atom in rule.heads.iter_mut().chain(&mut rule.dominant) {
            in_atom(atom);
            atom.arguments.for_each_mut(in_expr);
        }
        if let Some(body) = &mut rule.body {
            for_each_atom_mut(body, &mut &in_atom);
            body.for_each_mut(in_expr);
        }
    }
}
