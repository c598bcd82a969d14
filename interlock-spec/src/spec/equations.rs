//! Parsing the equations of one scope into one ordered list of nodes.

use super::document::Entry;
use super::draft::{Draft, Loop, Ordered, Term};
use super::expression::{self, Scope};
use super::{Equation, FieldView};
use crate::{Node, NodeId};
use twinrail_files::Diagnostic;

/// Collects the equations of one scope.
pub(super) struct Reader<'a> {
    scope: Scope<'a>,
    draft: Draft,
    /// The line that names each equation.
    entries: Vec<Entry<'a>>,
}

impl<'a> Reader<'a> {
    pub fn new(scope: Scope<'a>) -> Self {
        Self {
            scope,
            draft: Draft::default(),
            entries: Vec::new(),
        }
    }

    /// The equation's nodes are the draft's until [`Reader::finish`] renumbers them.
    pub fn define(&mut self, named: &Entry<'a>, value: &Entry) -> Result<Equation, Diagnostic> {
        let parsed = expression::parse(value, &self.scope, &mut self.draft)?;
        self.draft.definitions.push(parsed.root);
        self.entries.push(named.clone());
        Ok(Equation {
            name: named.key.to_owned(),
            text: value
                .expression()?
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" "),
            span: value.span.clone(),
            root: parsed.root,
            premise: parsed.premise,
        })
    }

    pub fn define_all<'e>(
        &mut self,
        entries: impl IntoIterator<Item = &'e Entry<'a>>,
    ) -> Result<Vec<Equation>, Diagnostic>
    where
        'a: 'e,
    {
        entries
            .into_iter()
            .map(|entry| self.define(entry, entry))
            .collect()
    }

    /// `first` is the number of the first output's equation.
    pub fn field_view(
        &self,
        first: usize,
        outputs: usize,
        invariants: &[Equation],
    ) -> Result<FieldView, Diagnostic> {
        let mut draft = self.draft.clone();
        for output in 0..outputs {
            draft.definitions[first + output] = draft.add(Term::Node(Node::Output(output)));
        }
        let roots: Vec<NodeId> = invariants.iter().map(|invariant| invariant.root).collect();
        let ordered = draft
            .order(&[&roots])
            .map_err(|found| self.loop_error(found))?;
        let invariants = roots.iter().map(|&root| ordered.position(root)).collect();
        Ok(FieldView {
            logic: ordered.logic,
            invariants,
        })
    }

    pub fn finish(
        self,
        first: &[NodeId],
        equations: Vec<&mut Equation>,
    ) -> Result<Ordered, Diagnostic> {
        let roots = equations
            .iter()
            .flat_map(|equation| [Some(equation.root), equation.premise]);
        let rest: Vec<NodeId> = roots.flatten().collect();
        let ordered = self
            .draft
            .order(&[first, &rest])
            .map_err(|found| self.loop_error(found))?;
        for equation in equations {
            equation.root = ordered.position(equation.root);
            equation.premise = equation.premise.map(|premise| ordered.position(premise));
        }
        Ok(ordered)
    }

    fn loop_error(&self, Loop(mut numbers): Loop) -> Diagnostic {
        let earliest = (0..numbers.len())
            .min_by_key(|&at| numbers[at])
            .unwrap_or(0);
        numbers.rotate_left(earliest);
        let first = &self.entries[numbers[0]];
        let names: Vec<_> = numbers
            .iter()
            .map(|&number| self.entries[number].key)
            .collect();
        let (path, name) = (names.join(" -> "), first.key);
        first
            .key_error(format!(
                "this loop passes through no `prev`: {path} -> {name}"
            ))
            .help(format!(
                "to read the last frame's value, write `prev({name})`"
            ))
    }
}
