//! Lets a test shrink the budgets, so that small programs reach the code that widens and gives up.

#[cfg(test)]
thread_local!(static SETTING: std::cell::Cell<(usize, bool)> = const { std::cell::Cell::new((1, true)) });

/// Divides the budgets of all that this thread analyses from now on, and says whether callees may be entered.
#[cfg(test)]
pub(crate) fn set(divisor: usize, may_enter: bool) {
    SETTING.set((divisor, may_enter));
}

#[cfg(test)]
pub(super) fn scaled(budget: usize) -> usize {
    budget.div_ceil(SETTING.get().0)
}

#[cfg(test)]
pub(super) fn may_enter() -> bool {
    SETTING.get().1
}

#[cfg(not(test))]
pub(super) fn scaled(budget: usize) -> usize {
    budget
}

#[cfg(not(test))]
pub(super) fn may_enter() -> bool {
    true
}
