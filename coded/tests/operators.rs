//! Each operator gives the right value and signature, and each kind of error spoils the signature.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use twinrail_coded::{Branch, Coded, Date, GlobalSignature, Index, Loop, PRIME, Signature};

fn draw<const A: u64>(random: &mut ChaCha8Rng) -> Signature<A> {
    Signature::new(random.gen_range(1..A))
}

/// `N` fresh signatures and a date.
fn setting<const N: usize>(seed: u64) -> ([Signature<PRIME>; N], Date<PRIME>) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (
        [(); N].map(|()| draw(&mut random)),
        Date::FIRST.next().next(),
    )
}

#[test]
fn arithmetic_keeps_value_and_signature() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for seed in 0..2000 {
        let ([bx, by], date) = setting(seed);
        let [a, b] = [(); 2].map(|()| random.gen_range(-40_000..40_000));
        let bits = random.gen_range(0..32);
        let (x, y) = (Coded::encode(a, bx, date), Coded::encode(b, by, date));
        let word = |value, signature| Coded::encode(value, signature, date);
        assert_eq!(x.add(y, date), word(a + b, Signature::of_add(bx, by)));
        assert_eq!(x.sub(y, date), word(a - b, Signature::of_sub(bx, by)));
        assert_eq!(
            x.mul(y, [bx, by], date),
            word(a * b, Signature::of_mul(bx, by))
        );
        assert_eq!(
            x.truncate(bits, date),
            word(a >> bits, Signature::of_truncate(bx, bits))
        );
        assert_eq!(
            x.carry_over(bx.compensation_to(by)),
            Coded::encode(a, by, date.next())
        );
    }
}

#[test]
fn a_code_word_is_a_multiple_of_a_plus_signature_and_date() {
    let ([b], date) = setting(2);
    let x = Coded::encode(-1234, b, date);
    let whole = (i128::from(x.value()) << 64) + i128::from(x.check());
    assert_eq!(
        (whole - i128::from(b.get()) - i128::from(date.get())) % i128::from(PRIME),
        0
    );
}

#[test]
fn booleans_follow_their_truth_tables() {
    let ([bx, by], date) = setting(3);
    let word = |value: bool, signature| Coded::encode(value.into(), signature, date);
    for (a, b) in [(false, false), (false, true), (true, false), (true, true)] {
        let (x, y) = (word(a, bx), word(b, by));
        assert_eq!(x.not(date), word(!a, Signature::of_not(bx)));
        assert_eq!(
            x.and(y, [bx, by], date),
            word(a & b, Signature::of_and(bx, by))
        );
        assert_eq!(
            x.or(y, [bx, by], date),
            word(a | b, Signature::of_or(bx, by))
        );
        assert_eq!(
            x.xor(y, [bx, by], date),
            word(a ^ b, Signature::of_xor(bx, by))
        );
    }
}

#[test]
fn overflow_spoils_the_signature() {
    let ([bx, by], date) = setting(4);
    let (x, y) = (
        Coded::encode(i32::MAX, bx, date),
        Coded::encode(2, by, date),
    );
    assert_ne!(x.add(y, date).signature(date), Signature::of_add(bx, by));
    assert_ne!(
        x.mul(y, [bx, by], date).signature(date),
        Signature::of_mul(bx, by)
    );
    assert_ne!(
        x.truncate(32, date).signature(date),
        Signature::of_truncate(bx, 32)
    );
}

#[test]
fn only_the_right_arm_gives_the_planned_signature() {
    let ([weight, bt, ba, bb], date) = setting(5);
    let (branch, expected) = Branch::plan(weight, bt, [ba, bb]);
    let (a, b) = (Coded::encode(10, ba, date), Coded::encode(20, bb, date));
    for value in [i32::MIN, -1, 0, 1, i32::MAX] {
        let test = Coded::encode(value, bt, date);
        let (right, wrong) = match value {
            0.. => (10, branch.otherwise(test, b, date)),
            _ => (20, branch.then(test, a, date)),
        };
        assert_eq!(
            branch.select(test, [a, b], date),
            Coded::encode(right, expected, date)
        );
        assert_ne!(wrong.signature(date), expected);
        let upset = Coded::from_fields(value ^ i32::MIN, test.check());
        assert_ne!(branch.select(upset, [a, b], date).signature(date), expected);
    }
}

#[test]
fn a_loop_has_one_signature_and_notices_a_missed_update() {
    let ([weight, step, b_count, b_sum, b_one], date) = setting(6);
    let after = [
        Signature::of_sub(b_count, b_one),
        Signature::of_add(b_sum, b_count),
    ];
    let (plan, [_, expected]) = Loop::plan(weight, step, b_count, [b_count, b_sum], after);
    // Sums n down to 0. In the iteration `missed`, the previous sum is read again.
    let sum = |n: i32, missed: Option<i32>| {
        let start = [
            Coded::encode(n, b_count, date),
            Coded::encode(0, b_sum, date),
        ];
        let mut earlier = start[1];
        let body = |[count, sum]: [Coded<PRIME>; 2], now| {
            let read = if missed == Some(count.value()) {
                earlier
            } else {
                sum
            };
            earlier = sum;
            [
                count.sub(Coded::encode(1, b_one, now), now),
                read.add(count, now),
            ]
        };
        plan.run(start, date, |[count, _], _| *count, body)[1]
    };
    for n in -1..20 {
        assert_eq!(sum(n, None), Coded::encode(n * (n + 1) / 2, expected, date));
    }
    assert_ne!(sum(10, Some(4)).signature(date), expected);
}

#[test]
fn an_array_read_notices_a_wrong_address() {
    let ([first, stride, bi], date) = setting(7);
    let layout = Index { first, stride };
    let array = [0, 1, 2, 3].map(|at| Coded::encode(at as i32 * 11, layout.element(at), date));
    let expected = layout.of_read(bi);
    for at in 0..4 {
        let index = Coded::encode(at, bi, date);
        assert_eq!(
            layout.read(&array, index, date),
            Coded::encode(at * 11, expected, date)
        );
        let misdirected = Coded::from_fields(at ^ 1, index.check());
        assert_ne!(
            layout.read(&array, misdirected, date).signature(date),
            expected
        );
    }
    for at in [-1, 4] {
        assert_ne!(
            layout
                .read(&array, Coded::encode(at, bi, date), date)
                .signature(date),
            expected
        );
    }
}

#[test]
fn opposite_errors_do_not_cancel_in_the_global_signature() {
    let ([bx], date) = setting(8);
    let seal = |x: Coded<PRIME>| {
        let mut global = GlobalSignature::default();
        global.absorb(x, date);
        global.absorb(x.not(date), date);
        global.finish(date)
    };
    let plain_sum = |x: Coded<PRIME>| x.add(x.not(date), date);
    let good = Coded::encode(0, bx, date);
    let bad = Coded::from_fields(1, good.check());
    assert_eq!(plain_sum(bad), plain_sum(good));
    assert_ne!(seal(bad), seal(good));
}

/// The shares of operation, operator and operand errors that leave the signature as planned.
fn escapes<const A: u64>(trials: u32) -> [f64; 3] {
    let mut random = ChaCha8Rng::seed_from_u64(A);
    let date = Date::<A>::FIRST.next();
    let mut counts = [0; 3];
    for _ in 0..trials {
        let [bx, by, bw] = [(); 3].map(|()| draw::<A>(&mut random));
        let [x, y, w] = [bx, by, bw].map(|b| Coded::encode(random.gen_range(0..9999), b, date));
        let operation = Coded::from_fields(random.r#gen(), random.gen_range(0..A));
        let operator = x.add(y, date);
        for (count, result) in counts.iter_mut().zip([operation, operator]) {
            *count += u32::from(result.signature(date) == Signature::of_mul(bx, by));
        }
        counts[2] += u32::from(w.add(y, date).signature(date) == Signature::of_add(bx, by));
    }
    counts.map(|count| f64::from(count) / f64::from(trials))
}

#[test]
fn one_error_in_a_escapes_an_operator() {
    const TRIALS: u32 = 200_000;
    for (a, rates) in [
        (101.0, escapes::<101>(TRIALS)),
        (251.0, escapes::<251>(TRIALS)),
    ] {
        let deviation = (a / f64::from(TRIALS)).sqrt();
        for rate in rates {
            assert!(
                (rate * a - 1.0).abs() < 4.0 * deviation,
                "A = {a}: {rates:?}"
            );
        }
    }
}
