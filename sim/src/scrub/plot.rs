//! The scrub experiment as a picture.

use super::{Estimate, Point, Sweep};
use plotters::prelude::*;
use twinrail_files::MARKER;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
];
const FONT: &str = "sans-serif";
/// The series are set apart by this factor, so that their error bars do not hide each other.
const DODGE: f64 = 1.06;
const MOST_LABELS: f64 = 6.0;

type Measure = fn(&Point) -> Estimate;
const PANELS: [(&str, Measure); 3] = [
    ("Availability", |point| point.availability),
    ("Trials that stopped", |point| point.stopped),
    ("Trials with a wrong output", |point| point.wrong),
];

/// The rates that the axis names: those of the sweep, as far as their labels have room.
fn named_rates(rates: impl Iterator<Item = f64>, span: f64) -> Vec<f64> {
    let mut rates: Vec<f64> = rates.collect();
    rates.sort_by(f64::total_cmp);
    rates.dedup_by(|rate, named| *rate < *named * span.powf(1.0 / MOST_LABELS));
    rates
}

impl Sweep {
    /// An SVG image: availability, stops and wrong outputs over the upset rate, with 95% intervals.
    /// A rate of 0 has no place on its logarithmic axis.
    pub fn plot(&self) -> String {
        let mut svg = String::new();
        self.draw(&mut svg)
            .expect("drawing into a string cannot fail");
        svg.replacen('\n', &format!("\n<!-- {MARKER} -->\n"), 1)
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let points: Vec<&Point> = self
            .points
            .iter()
            .filter(|point| point.upsets_per_second > 0.0)
            .collect();
        let mut periods = Vec::new();
        for point in &points {
            periods
                .extend((!periods.contains(&point.scrub_period_s)).then_some(point.scrub_period_s));
        }
        let rates = || points.iter().map(|point| point.upsets_per_second);
        let (least, most) = (
            rates().reduce(f64::min).unwrap_or(1.0) / 1.5,
            rates().reduce(f64::max).unwrap_or(1.0) * 1.5,
        );
        let named = named_rates(rates(), most / least);

        let page = SVGBackend::with_string(svg, (1140, 380)).into_drawing_area();
        page.fill(&WHITE)?;
        for (panel, (area, (title, measure))) in
            page.split_evenly((1, 3)).iter().zip(PANELS).enumerate()
        {
            let mut chart = ChartBuilder::on(area)
                .caption(format!("{title}, {} s", self.duration_s), (FONT, 19))
                .margin(12)
                .x_label_area_size(44)
                .y_label_area_size(48)
                .build_cartesian_2d(
                    (least..most).log_scale().with_key_points(named.clone()),
                    0.0..1.02,
                )?;
            (chart.configure_mesh())
                .x_desc("upsets a second in each board")
                .x_label_formatter(&f64::to_string)
                .y_label_formatter(&|share| format!("{:.0}%", 100.0 * share))
                .y_labels(6)
                .label_style((FONT, 15))
                .light_line_style(TRANSPARENT)
                .draw()?;
            for (number, (&period, colour)) in
                periods.iter().zip(COLOURS.iter().cycle()).enumerate()
            {
                let shift = DODGE.powf(number as f64 - (periods.len() - 1) as f64 / 2.0);
                let series = points.iter().filter(|point| point.scrub_period_s == period);
                let mut series: Vec<_> = series
                    .map(|point| (point.upsets_per_second * shift, measure(point)))
                    .collect();
                series.sort_by(|a, b| a.0.total_cmp(&b.0));
                let line = LineSeries::new(
                    series.iter().map(|(rate, share)| (*rate, share.value)),
                    colour.stroke_width(2),
                );
                (chart.draw_series(line)?)
                    .label(period.map_or("no scrubber".into(), |period| {
                        format!("scrub every {period} s")
                    }))
                    .legend(|(x, y)| {
                        PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2))
                    });
                let bar = |&(rate, Estimate { value, low, high }): &(f64, Estimate)| {
                    ErrorBar::new_vertical(rate, low, value, high, colour.filled(), 6)
                };
                chart.draw_series(series.iter().map(bar))?;
            }
            if panel == PANELS.len() - 1 {
                let mut legend = chart.configure_series_labels();
                legend
                    .position(SeriesLabelPosition::UpperLeft)
                    .background_style(WHITE)
                    .label_font((FONT, 15))
                    .draw()?;
            }
        }
        Ok(page.present()?)
    }
}
