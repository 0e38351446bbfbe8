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
                path.push((group, stack.len(), typed.nodes[group.index()].arrows.as_slice()));
            }
            let Some((group, height, arrows)) = path.last_mut() else { break };
            let mut low = lowest[group.index()];
            // An arrow to a new group is looked at again, once that has been visited.
            while let [(arrow, _), rest @ ..] = arrows {
                let reached = end(*arrow).map_or(DONE, |end| lowest[end.index()]);
                if reached == 0 {
                    next = end(*arrow);
                    break;
                }
                (low, *arrows) = (low.min(reached), rest);
            }
            lowest[group.index()] = low;
            if next.is_none() {
                if low as usize == *height {
                    visit(&stack[*height - 1..]);
                    stack.drain(*height - 1..).for_each(|member| lowest[member.index()] = DONE);
                }
                path.pop();
            }
        }
    }
}
