//! The dynamic controller of a coded processor.

use crate::{Bit, Circuit, Scope, width_of};

/// Gives output energy only while each frame's global signature and date are right and on time.
///
/// The processor sends one 64-bit word a frame, as an SPI master in mode 0, high bit first, with
/// each level of `sck` and `select_n` lasting at least three cycles of `clk`. The word counts when
/// `select_n` rises. Word k must be `signature` XOR (k x `date_step` mod `modulus`).
///
/// `alive` starts toggling after the first word. It stops until the next reset, within five cycles
/// of a wrong or early word, or of the end of the window if none came.
///
/// The controller does not check itself: a comparator stuck at "equal" goes unnoticed. Put two, on
/// separate devices and clocks, in series.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DynamicController {
    /// The prime A, below 2^62.
    pub modulus: u64,
    /// What a frame adds to the date; below `modulus`.
    pub date_step: u64,
    /// The word of frame 0.
    pub signature: u64,
    /// Cycles of `clk` in a frame; at least [`Self::SHORTEST_PERIOD`].
    pub period: u64,
}

impl DynamicController {
    /// The fewest cycles in a frame that leave time to send a word.
    pub const SHORTEST_PERIOD: u64 = 1000;

    /// The cycles by which the time between two words may differ from the period: 2%.
    pub fn tolerance(&self) -> u64 {
        self.period / 50
    }

    /// The module `dynamic_controller`.
    ///
    /// # Panics
    /// If a field is out of its range.
    pub fn circuit(&self) -> Circuit {
        assert!(
            self.date_step < self.modulus && self.modulus < 1 << 62,
            "a date fits its modulus"
        );
        assert!(
            self.period >= Self::SHORTEST_PERIOD,
            "a frame has time for a word"
        );
        let purpose =
            "Toggles `alive` while a coded processor's signature and date are right and on time.";
        Circuit::build("dynamic_controller", purpose, |top| {
            let (word, received) = receiver(top);
            let running = top.flag("running");
            let tripped = top.flag("failed");

            let date = self.date(top, received);
            let constant = top.word(self.signature, 64);
            let dated = date
                .into_iter()
                .chain(std::iter::repeat(top.constant(false)));
            let expected: Vec<_> = constant
                .into_iter()
                .zip(dated)
                .map(|(a, b)| a ^ b)
                .collect();
            let right = top.wire("right", top.equal(&word, &top.wires("expected", &expected)));

            // The timer reads n - 1 when a word comes n cycles after the one before.
            let last = self.period + self.tolerance() - 1;
            let timer = top.counter("timer", last);
            timer.run(running.q & !tripped.q, received);
            let due = top.flag_from("due", true);
            let opens = top.is(&timer, self.period - self.tolerance() - 2);
            due.follow((due.q | opens) & !received);
            let late = top.wire("late", top.is(&timer, last) & !received);

            running.stick(received & right);
            tripped.stick((received & !(right & due.q)) | late);
            // Made from the timer, so a timer that stops also stops the energy.
            let beat = timer[width_of(self.period / 2000) - 1];
            top.output("alive", top.delay("beat", beat & running.q & !tripped.q));
            top.note("to the charge pump of the energy gate");
            top.output("tripped", tripped.q);
            top.note("for diagnosis only");
        })
    }

    /// The date of the word that is due.
    fn date<'g>(&self, top: Scope<'g>, advance: Bit<'g>) -> Vec<Bit<'g>> {
        let scope = top.child("calendar", "Steps the date modulo the code's prime.");
        let date = scope.register("date", width_of(self.modulus));
        let gap = self.modulus - self.date_step;
        let (ahead, _) = add_constant(scope, "ahead", &date, self.date_step);
        // In two's complement, date - gap carries exactly when date + step reaches the modulus.
        let (wrapped, wraps) = add_constant(scope, "wrapped", &date, gap.wrapping_neg());
        date.load(advance, &wraps.select_word(&wrapped, &ahead));
        date.to_vec()
    }
}

/// The last 64 bits sent, and a one-cycle pulse when a transfer ends.
fn receiver(top: Scope<'_>) -> (Vec<Bit<'_>>, Bit<'_>) {
    let scope = top.child(
        "receiver",
        "An SPI slave, on pins from another clock domain.",
    );
    let synchronised = |name: &str, idle: bool| {
        let pin = scope.input(name);
        let stages = scope.register_from(&format!("{name}_stages"), vec![idle; 3]);
        stages.shift(scope.constant(true), pin);
        let (now, before) = (stages[1], stages[2]);
        (now, now & !before)
    };
    let (_, clocked) = synchronised("sck", false);
    let (data, _) = synchronised("mosi", false);
    let (deselected, ended) = synchronised("select_n", true);
    let word = scope.register("word", 64);
    word.shift(clocked & !deselected, data);
    (word.to_vec(), scope.wire("received", ended))
}

/// A ripple adder: the sum at the width of `word`, and the carry out.
fn add_constant<'g>(
    scope: Scope<'g>,
    name: &str,
    word: &[Bit<'g>],
    constant: u64,
) -> (Vec<Bit<'g>>, Bit<'g>) {
    let mut carry = scope.constant(false);
    let mut sum = Vec::new();
    for (place, (&a, b)) in word
        .iter()
        .zip(scope.word(constant, word.len()))
        .enumerate()
    {
        sum.push(a ^ b ^ carry);
        carry = scope.wire(
            &format!("{name}_carry{place}"),
            b.select(a | carry, a & carry),
        );
    }
    (scope.wires(name, &sum), carry)
}
