//! The greatest summary.

use std::sync::Arc;

use super::{Effect, Notes, Summary, Targets};
use crate::effects::Routes;
use crate::effects::diagram::{NodeId, Root, Shape, Step, Tag};
use crate::effects::trace::{Trace, Witness};
use crate::system::FieldId;

impl Summary {
    /// Stores anything that the operands and the once functions reach into any field of any of it.
    pub(in crate::effects) fn top(arity: usize, trace: &Arc<Trace>) -> Self {
        // It may have run a reported agent or redefinition.
        let trace = trace.rerouted(Routes::DIRECT);
        let roots: Vec<Root> = [Root::Current, Root::Onces].into_iter().chain((0..arity).map(Root::Argument)).collect();
        let mut nodes = vec![Shape::Void];
        nodes.extend(roots.iter().map(|&root| Shape::Root(root)));
        let first = nodes.len();
        nodes.extend((1..first).map(|root| Shape::Step(NodeId::new(root), Step::Deep)));
        nodes.push(Shape::Fresh { site: 0, tag: Tag::UNKNOWN, is_single: false });
        let anything: Targets = [0].into_iter().chain(first..nodes.len()).map(NodeId::new).collect();
        let effect =
            |node| Effect::weak(NodeId::new(node), FieldId::ANY, anything.clone(), Witness(Some(trace.clone())));
        let (effects, mut notes) = ((first..nodes.len()).map(effect).collect(), Notes::default());
        notes.reads_onces = true;
        Self { nodes: nodes.into(), effects, result: Some(anything), notes, is_top: true, ..Self::default() }
    }
}
