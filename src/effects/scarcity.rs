//! Lets a test shrink the budgets, so that small programs reach the code that widens and gives up.

#[cfg(test)]
thread_local!(static DIVISOR: std::cell::Cell<usize> = const { std::cell::Cell::new(1) });

/// Divides the budgets of all that this thread analyses from now on.
#[cfg(test)]
pub(crate) fn set(divisor: usize) {
    DIVISOR.set(divisor);
}

#[cfg(test)]
pub(super) fn scaled(budget: usize) -> usize {
    budget.div_ceil(DIVISOR.get())
}

#[cfg(not(test))]
pub(super) fn scaled(budget: usize) -> usize {
    budget
}
