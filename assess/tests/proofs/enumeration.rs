//! The engines against a plain search of the reference model's states.

use crate::assert_replays;
use interlock_spec::random::{self, Shape};
use interlock_spec::{Model, NodeId, Spec};
use std::collections::{BTreeMap, HashMap, HashSet};
use twinrail_assess::proof::{self, Engine, Kind, Options};

struct Explored {
    /// The first frame in which each node can have each value.
    first: HashMap<(NodeId, bool), usize>,
    has_endless_run: bool,
}

fn explore(spec: &Spec) -> Explored {
    let width = spec.inputs().len();
    let mut first = HashMap::new();
    let mut successors: BTreeMap<Vec<u32>, HashSet<Vec<u32>>> = BTreeMap::new();
    let mut layer = vec![Model::new(spec)];
    let mut seen = HashSet::from([layer[0].memory().to_vec()]);
    for frame in 0.. {
        for model in std::mem::take(&mut layer) {
            for word in 0..1 << width {
                let mut next = model.clone();
                next.step(
                    &(0..width)
                        .map(|bit| word >> bit & 1 == 1)
                        .collect::<Vec<_>>(),
                );
                if spec
                    .assumptions()
                    .iter()
                    .all(|assumption| next.value(assumption.root))
                {
                    let properties = spec.invariants().iter().chain(spec.goals());
                    for node in properties.flat_map(|p| [Some(p.root), p.premise]).flatten() {
                        first.entry((node, next.value(node))).or_insert(frame);
                    }
                    successors
                        .entry(model.memory().to_vec())
                        .or_default()
                        .insert(next.memory().to_vec());
                    if seen.insert(next.memory().to_vec()) {
                        layer.push(next);
                    }
                }
            }
        }
        if layer.is_empty() {
            break;
        }
    }
    // Every state here is reachable, so a run is endless if any survives the pruning of dead ends.
    loop {
        let alive: HashSet<Vec<u32>> = successors.keys().cloned().collect();
        successors.retain(|_, next| !next.is_disjoint(&alive));
        if successors.len() == alive.len() {
            return Explored {
                first,
                has_endless_run: !alive.is_empty(),
            };
        }
    }
}

fn small_spec(seed: u64) -> Spec {
    let shape = Shape {
        inputs: 2,
        equations: 2,
        outputs: 2,
        depth: 2,
        longest_timer: 5,
        plant: true,
        properties: 3,
    };
    let text = random::spec_of_shape(seed, shape)
        .source()
        .text()
        .to_owned();
    let assumed = if seed.is_multiple_of(2) {
        text.replace("reach2", "[assume]\ngiven")
    } else {
        text
    };
    Spec::parse("random", &assumed).unwrap()
}

#[test]
fn verdicts_match_exhaustive_enumeration() {
    let mut tally: BTreeMap<&str, usize> = BTreeMap::new();
    for seed in 0..120 {
        let spec = small_spec(seed);
        let (explored, text) = (explore(&spec), spec.source().text());
        for engine in [None].into_iter().chain(Engine::COMPLETE.map(Some)) {
            let result = proof::check(
                &spec,
                Options {
                    engine,
                    ..Options::default()
                },
                |_| {},
            );
            assert_eq!(
                result.is_ok(),
                explored.has_endless_run,
                "{:?}\n{text}",
                result.err()
            );
            *tally.entry("contradictory").or_default() += usize::from(result.is_err());
            for checked in result.iter().flat_map(|proofs| &proofs.properties) {
                let context = format!("{engine:?} on {}\n{text}", checked.property.name);
                let earliest = explored
                    .first
                    .get(&(checked.property.root, checked.kind == Kind::Reach));
                let expected = match (checked.kind, earliest) {
                    (Kind::Prove, None) => "proved",
                    (Kind::Prove, Some(_)) => "violated",
                    (Kind::Reach, None) => "unreachable",
                    (Kind::Reach, Some(_)) => "reached",
                };
                assert_eq!(checked.verdict.name(), expected, "{context}");
                *tally.entry(expected).or_default() += 1;
                let never = |premise| !explored.first.contains_key(&(premise, true));
                let vacuous = expected == "proved" && checked.property.premise.is_some_and(never);
                assert_eq!(checked.warning.is_some(), vacuous, "{context}");
                if let Some(witness) = checked.verdict.witness() {
                    assert_replays(&spec, checked);
                    if matches!(engine, Some(Engine::Backward | Engine::Forward)) {
                        assert_eq!(Some(&witness.frame()), earliest, "{context}");
                    }
                }
            }
        }
    }
    assert!(
        tally.len() == 5 && tally.values().all(|&count| count >= 20),
        "{tally:?}"
    );
}
