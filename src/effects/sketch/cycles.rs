//! The cycles of a sketch's groups, found as far as some roots reach.

use super::typed::{Arrow, Group, Typed};

/// Visits the strongly connected components that the roots reach, each after those that it leads to (Tarjan).
pub(super) fn each_cycle(
    typed: &Typed,
    roots: impl Iterator<Item = Group>,
    end: impl Fn(Arrow) -> Option<Group>,
    mut visit: impl FnMut(&[Group]),
) {
    const DONE: u32 = u32::MAX;
    // For each group on the stack, the lowest height that it leads back to.
    let (mut lowest, mut stack, mut path) = (vec![0; typed.nodes.len()], Vec::new(), Vec::new());
    for root in roots {
        let mut next = Some(root).filter(|root| lowest[root.index()] == 0);
        loop {
            if let Some(group) = next.take() {
                stack.push(group);
                lowest[group.index()] = stack.len() as u32;
                path.push((group, stack.len(), 0));
            }
            let Some((group, height, followed)) = path.last_mut() else { break };
            match typed.nodes[group.index()].arrows.get(*followed).map(|arrow| end(arrow.0)) {
                Some(Some(end)) if lowest[end.index()] == 0 => next = Some(end),
                Some(end) => {
                    let reached = end.map_or(DONE, |end| lowest[end.index()]);
                    (lowest[group.index()], *followed) = (lowest[group.index()].min(reached), *followed + 1);
                }
                None => {
                    if lowest[group.index()] as usize == *height {
                        visit(&stack[*height - 1..]);
                        stack.drain(*height - 1..).for_each(|member| lowest[member.index()] = DONE);
                    }
                    path.pop();
                }
            }
        }
    }
}
