//! One model solved over a range of one parameter.

use super::{Assessment, Hours, Model, Parameters, ReliabilityError, Share, assess};
use std::fmt::Write;
use std::str::FromStr;

/// How every sweep's CSV starts, by which an earlier one is recognised.
pub const SWEEP_HEADER: &str = "model,mttf_hours,mttr_hours,beta,interval_hours,proof_test_hours,\
                                availability,unavailability,mtbf_hours,hazard_rate_per_hour";

const DEFAULT_POINTS: usize = 9;
const MOST_POINTS: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Axis {
    Mttf,
    Mttr,
    Beta,
    Interval,
    ProofTest,
}

/// Values of one parameter: a list, `mttr=8h,24h,72h`, or a range, `mttf=1e4h..1e6h:21`.
///
/// A range is spaced logarithmically, or evenly if an end is zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    axis: Axis,
    values: Vec<f64>,
}

impl Sweep {
    /// Solves `model` at each value, with the other parameters as in `base`.
    pub fn run(&self, model: &Model, base: &Parameters) -> Vec<Assessment> {
        let solve = |&value: &f64| {
            let mut parameters = base.clone();
            match self.axis {
                Axis::Mttf => parameters.mttf = Hours(value),
                Axis::Mttr => parameters.mttr = Hours(value),
                Axis::Beta => parameters.beta = Share(value),
                Axis::Interval => parameters.interval = Hours(value),
                Axis::ProofTest => parameters.proof_test = Hours(value),
            }
            assess(model, &parameters)
        };
        self.values.iter().map(solve).collect()
    }
}

impl FromStr for Sweep {
    type Err = ReliabilityError;

    fn from_str(text: &str) -> Result<Self, ReliabilityError> {
        let (name, values) = text.split_once('=').ok_or(ReliabilityError::Value(
            "write a sweep as mttr=8h,24h,72h or mttf=1e4h..1e6h",
        ))?;
        let axis = match name.trim().to_lowercase().as_str() {
            "mttf" => Axis::Mttf,
            "mttr" => Axis::Mttr,
            "beta" => Axis::Beta,
            "interval" => Axis::Interval,
            "proof-test" => Axis::ProofTest,
            _ => {
                return Err(ReliabilityError::Value(
                    "a sweep varies mttf, mttr, beta, interval or proof-test",
                ));
            }
        };
        let value = |text: &str| match axis {
            Axis::Beta => text.parse().map(Share::get),
            _ => text.parse().map(Hours::get),
        };
        let Some((first, rest)) = values.split_once("..") else {
            return Ok(Self {
                axis,
                values: values.split(',').map(value).collect::<Result<_, _>>()?,
            });
        };
        let (last, points) = match rest.split_once(':') {
            Some((last, points)) => (last, points.trim().parse().unwrap_or(0)),
            None => (rest, DEFAULT_POINTS),
        };
        if !(2..=MOST_POINTS).contains(&points) {
            return Err(ReliabilityError::Value(
                "a range has from 2 to 10000 points",
            ));
        }
        Ok(Self {
            axis,
            values: spaced(value(first)?, value(last)?, points),
        })
    }
}

fn spaced(first: f64, last: f64, points: usize) -> Vec<f64> {
    let inner = (0..points - 1).map(|point| {
        let progress = point as f64 / (points - 1) as f64;
        if first == 0.0 || last == 0.0 {
            first + (last - first) * progress
        } else {
            first * (last / first).powf(progress)
        }
    });
    inner.chain([last]).collect()
}

/// One row for each assessment, under [`SWEEP_HEADER`].
pub fn to_csv(rows: &[Assessment]) -> String {
    let mut text = format!("{SWEEP_HEADER}\n");
    for row in rows {
        let Parameters {
            mttf,
            mttr,
            beta,
            interval,
            proof_test,
            ..
        } = &row.parameters;
        let _ = writeln!(
            text,
            "{},{},{},{},{:e},{},{},{:e},{:e},{:e}",
            row.model,
            mttf.get(),
            mttr.get(),
            beta.get(),
            interval.get(),
            proof_test.get(),
            row.availability,
            row.unavailability,
            row.mtbf_hours,
            row.hazard_rate_per_hour
        );
    }
    text
}
