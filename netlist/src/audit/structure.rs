//! Rules about what is connected to what.

use super::{Auditor, Check, Pair, Rule};
use crate::prove::{Aig, Bit, Image, Verdict};
use crate::{Net, Node};

impl Auditor<'_> {
    /// Marks, by net index, the `sources` and all logic that reads nothing else.
    pub fn computed_from(&self, sources: impl IntoIterator<Item = Net>) -> Vec<bool> {
        let mut marked = vec![false; self.design.len()];
        sources
            .into_iter()
            .for_each(|net| marked[net.index()] = true);
        for &net in &self.order {
            let node = self.design.node(net);
            if matches!(node, Node::Const(_) | Node::Gate(..) | Node::Lut(_)) {
                marked[net.index()] |= node.inputs().all(|input| marked[input.index()]);
            }
        }
        marked
    }

    /// Checks that no net, but the `common` ones, can affect both a t and an f of `pairs`, through
    /// any number of flip-flops. A fault elsewhere then leaves one rail right.
    pub fn separation(&self, pairs: &[Pair], common: impl Fn(Net) -> bool) -> Check {
        let design = self.design;
        let is_own = |net: Net| !common(net) && !self.is_constant(net);
        let [a, b] = [0, 1].map(|rail| design.fan_in(pairs.iter().map(|pair| pair[rail]), is_own));
        let size = |cone: &[bool]| {
            let nets = design
                .nets()
                .filter(|&net| cone[net.index()] && is_own(net));
            nets.count()
        };
        let claim = format!(
            "part A ({} nets) and part B ({}) share none",
            size(&a),
            size(&b)
        );
        let mut check = Check::new(Rule::Separation, claim);
        // Whatever lies behind a shared net is shared too; report where the parts divide.
        let is_shared = |net: Net| a[net.index()] && b[net.index()] && is_own(net);
        let mut divides = vec![false; design.len()];
        for (net, node) in design.nodes() {
            if a[net.index()] != b[net.index()] && is_own(net) {
                node.inputs()
                    .for_each(|input| divides[input.index()] = true);
            }
        }
        pairs
            .iter()
            .flatten()
            .for_each(|net| divides[net.index()] = true);
        for net in design
            .nets()
            .filter(|&net| is_shared(net) && divides[net.index()])
        {
            check.find(format!("`{}` feeds both parts", design.label(net)));
        }
        check
    }

    /// Checks that each pair is two flip-flops, read with no inverter, that `reset` takes to
    /// opposite levels. A pair of opposite constants, which stores nothing, passes too.
    pub fn storage(&self, pairs: &[Pair], reset: Option<Net>) -> Check {
        let claim = format!(
            "{} state pairs are two flip-flops at opposite levels",
            pairs.len()
        );
        let mut check = Check::new(Rule::Storage, claim);
        let (mut aig, mut image) = (Aig::new(), Image::new(self.design));
        if let Some(reset) = reset {
            image.assign(self.driver(reset), Bit::TRUE);
        }
        for pair in pairs {
            let [t, f] = pair.map(|net| self.driver(net));
            let names = || {
                format!(
                    "`{}` and `{}`",
                    self.design.label(pair[0]),
                    self.design.label(pair[1])
                )
            };
            let is_stored =
                |net| matches!(self.design.node(net), Node::FlipFlop(_) | Node::Const(_));
            if t == f || !is_stored(t) || !is_stored(f) {
                check.find(format!(
                    "{} are not each read straight from a flip-flop of its own",
                    names()
                ));
            } else if reset.is_some() {
                let [next_t, next_f] = [t, f].map(|net| image.next(&mut aig, net));
                let forced = [t, f].map(|net| image.is_forced(&mut aig, net));
                let apart = aig.xor(next_t, next_f);
                let excused = aig.or(forced[0], forced[1]);
                let holds = aig.or(apart, excused);
                let verdict = aig.compare([holds, Bit::TRUE]);
                check.require(&verdict, || {
                    format!("a reset leaves {} at one level", names())
                });
            }
        }
        check
    }

    /// Checks that each of `sources` can change one of `alarms`, by a chain of flip-flops in which
    /// every link is shown by SAT. A wire into a pin that its LUT ignores is no link.
    pub fn reaches(&self, what: &str, sources: &[Net], alarms: &[Net]) -> Check {
        let claim = format!("the {what} ({} nets) can change the alarm", sources.len());
        let mut check = Check::new(Rule::Alarm, claim);
        if sources.is_empty() {
            check.find(format!("there is no {what}"));
        }
        let mut reached = vec![false; self.design.len()];
        let mut pending: Vec<Net> = alarms.iter().map(|&net| self.driver(net)).collect();
        pending.iter().for_each(|net| reached[net.index()] = true);
        let mut missing: Vec<Net> = sources.iter().map(|&net| self.driver(net)).collect();
        let mut position = 0;
        while let (Some(&sink), false) = (pending.get(position), missing.is_empty()) {
            position += 1;
            let is_logic = |net| !self.design.node(net).logic_inputs().is_empty();
            let cone = self
                .design
                .fan_in(self.design.node(sink).inputs(), is_logic);
            for (net, _) in self.design.flip_flops() {
                if cone[net.index()] && !reached[net.index()] && self.can_change(net, sink) {
                    reached[net.index()] = true;
                    pending.push(net);
                }
            }
            missing.retain(|net| !reached[net.index()]);
        }
        for net in missing {
            check.find(format!(
                "`{}` has no effect on the alarm",
                self.design.label(net)
            ));
        }
        check
    }

    /// Whether, in some state, `source` alone decides the next value of `sink`.
    fn can_change(&self, source: Net, sink: Net) -> bool {
        let mut aig = Aig::new();
        let mut low = Image::new(self.design);
        low.assign(source, Bit::FALSE);
        let when_low = low.next(&mut aig, sink);
        let mut high = low.sources();
        high.assign(source, Bit::TRUE);
        let when_high = high.next(&mut aig, sink);
        matches!(aig.compare([when_low, when_high]), Verdict::Refuted(_))
    }
}
