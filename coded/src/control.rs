//! Branches, loops and array indices, whose signatures record the path taken.

use crate::{Coded, Date, Signature, residue::Residue};

/// The trace of comparing `test` with zero, scaled by a weight that belongs to this comparison.
///
/// Read as unsigned, a negative value is 2^32 too large. That moves the remainder by a known
/// amount, which does not depend on the processor's own decision.
fn mark<const A: u64>(test: Coded<A>, weight: Signature<A>, date: Date<A>) -> Residue<A> {
    let unsigned = Residue::new(u64::from(test.value() as u32));
    weight.0 * (Residue::WEIGHT * unsigned + test.undated(date))
}

/// What [`mark`] gives for a test that is at least zero, and for one that is negative.
fn expected_marks<const A: u64>(test: Signature<A>, weight: Signature<A>) -> [Residue<A>; 2] {
    let wrap = Residue::WEIGHT * Residue::new(1 << 32);
    [weight.0 * test.0, weight.0 * (test.0 + wrap)]
}

/// The constants of `if test >= 0 { a } else { b }`, for one variable that the arms assign.
///
/// Both arms end with one signature, but only if the arm taken is the one that `test` asks for.
/// To branch on x >= y, test x - y; to branch on a Boolean, test x - 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Branch<const A: u64> {
    /// Drawn at random, and not zero.
    pub weight: Signature<A>,
    /// Added in the second arm.
    pub compensation: Signature<A>,
}

impl<const A: u64> Branch<A> {
    /// The constants, and the result's signature, from those of the test and of the two arms.
    pub fn plan(
        weight: Signature<A>,
        test: Signature<A>,
        arms: [Signature<A>; 2],
    ) -> (Self, Signature<A>) {
        let [taken, not_taken] = expected_marks(test, weight);
        let result = arms[0].0 + taken;
        let compensation = Signature(result - arms[1].0 - not_taken);
        (
            Self {
                weight,
                compensation,
            },
            Signature(result),
        )
    }

    /// Ends the arm for `test >= 0`.
    pub fn then(self, test: Coded<A>, result: Coded<A>, date: Date<A>) -> Coded<A> {
        result.shifted(mark(test, self.weight, date))
    }

    /// Ends the arm for `test < 0`.
    pub fn otherwise(self, test: Coded<A>, result: Coded<A>, date: Date<A>) -> Coded<A> {
        self.then(test, result.compensate(self.compensation), date)
    }

    /// The whole branch, for arms that are already computed.
    pub fn select(self, test: Coded<A>, arms: [Coded<A>; 2], date: Date<A>) -> Coded<A> {
        if test.value() >= 0 {
            self.then(test, arms[0], date)
        } else {
            self.otherwise(test, arms[1], date)
        }
    }
}

/// The constants of `while test >= 0 { body }`, over the `N` variables that the loop uses.
///
/// Each iteration has a date of its own, so a variable that misses an update is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loop<const A: u64, const N: usize> {
    /// Drawn at random, and not zero.
    pub weight: Signature<A>,
    /// What an iteration adds to the date. Drawn at random, and not zero.
    pub step: Signature<A>,
    /// Restores each variable's signature after the body.
    pub compensations: [Signature<A>; N],
}

impl<const A: u64, const N: usize> Loop<A, N> {
    /// The constants, and the signatures after the loop, whatever the number of iterations.
    ///
    /// `before` and `after` are the variables' signatures at the two ends of the body.
    pub fn plan(
        weight: Signature<A>,
        step: Signature<A>,
        test: Signature<A>,
        before: [Signature<A>; N],
        after: [Signature<A>; N],
    ) -> (Self, [Signature<A>; N]) {
        let [again, done] = expected_marks(test, weight);
        let compensations =
            core::array::from_fn(|i| Signature(before[i].0 - after[i].0 - again + step.0));
        (
            Self {
                weight,
                step,
                compensations,
            },
            before.map(|b| Signature(b.0 + done)),
        )
    }

    /// Runs the loop. Both closures must work with the date that they are given.
    pub fn run(
        &self,
        mut variables: [Coded<A>; N],
        date: Date<A>,
        mut test: impl FnMut(&[Coded<A>; N], Date<A>) -> Coded<A>,
        mut body: impl FnMut([Coded<A>; N], Date<A>) -> [Coded<A>; N],
    ) -> [Coded<A>; N] {
        let mut now = date;
        loop {
            let condition = test(&variables, now);
            let mark = mark(condition, self.weight, now);
            if condition.value() < 0 {
                return variables.map(|x| x.shifted(mark + date.0 - now.0));
            }
            let results = body(variables, now);
            variables =
                core::array::from_fn(|i| results[i].shifted(mark + self.compensations[i].0));
            now = Date(now.0 + self.step.0);
        }
    }
}

/// Reading an array by a coded index. Element i has the signature `first + i.stride`.
///
/// For several dimensions, compute one index with the coded operators. To write by a coded index,
/// give each element a [`Branch`] on whether it is meant, so that a lost write is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Index<const A: u64> {
    /// Drawn at random.
    pub first: Signature<A>,
    /// Drawn at random, and not zero.
    pub stride: Signature<A>,
}

impl<const A: u64> Index<A> {
    /// The signature that the element at `position` must be stored with.
    pub fn element(self, position: usize) -> Signature<A> {
        Signature(self.first.0 + self.stride.0 * Residue::new(position as u64))
    }

    /// The signature of [`read`](Self::read), whichever element is read.
    pub fn of_read(self, index: Signature<A>) -> Signature<A> {
        Signature(self.first.0 + self.stride.0 * Residue::INVERSE_WEIGHT * index.0)
    }

    /// The element at `index`. Out of range, it gives a word with a wrong signature.
    pub fn read(self, array: &[Coded<A>], index: Coded<A>, date: Date<A>) -> Coded<A> {
        // The address comes from the value field and the correction from the check field.
        let element = usize::try_from(index.value())
            .ok()
            .and_then(|at| array.get(at));
        let correction = self.stride.0 * Residue::INVERSE_WEIGHT * index.undated(date);
        element
            .copied()
            .unwrap_or(Coded::from_fields(0, 0))
            .shifted(correction)
    }
}
