//! An image in few colours. A plot is mostly background, and what matters is a
//! thin line, so a colour's say grows only with the root of its area.

use super::image::{Color, Image};

/// Colours that agree in this many high bits of each channel stay together.
const BITS: usize = 5;

pub struct Indexed {
    pub colors: Vec<Color>,
    pub pixels: Vec<u8>,
}

#[derive(Clone, Copy, Default)]
struct Bin {
    key: usize,
    count: f64,
    sums: [f64; 3],
}

impl Bin {
    fn value(&self, channel: usize) -> f64 {
        self.sums[channel] / self.count
    }
}

/// Bins that get one colour, and where they are best cut in two.
struct Group {
    bins: Vec<Bin>,
    error: f64,
    channel: usize,
    middle: f64,
}

impl Group {
    fn new(bins: Vec<Bin>) -> Self {
        let total = |of: &dyn Fn(&Bin) -> f64| -> f64 {
            bins.iter().map(|bin| bin.count.sqrt() * of(bin)).sum()
        };
        let (mut error, mut channel, mut middle) = (0.0, 0, 0.0);
        for candidate in 0..3 {
            let mean = total(&|bin| bin.value(candidate)) / total(&|_| 1.0);
            let spread = total(&|bin| (bin.value(candidate) - mean).powi(2));
            if spread > error && bins.len() > 1 {
                (error, channel, middle) = (spread, candidate, mean);
            }
        }
        Self { bins, error, channel, middle }
    }

    fn color(&self) -> Color {
        let count: f64 = self.bins.iter().map(|bin| bin.count).sum();
        let sum = |channel: usize| self.bins.iter().map(|bin| bin.sums[channel]).sum::<f64>();
        [0, 1, 2].map(|channel| (sum(channel) / count).round() as u8)
    }
}

fn key(color: Color) -> usize {
    color.iter().fold(0, |key, &value| key << BITS | usize::from(value) >> (8 - BITS))
}

pub fn reduce(image: &Image, most: usize) -> Indexed {
    let mut bins = vec![Bin::default(); 1 << (3 * BITS)];
    for &color in &image.pixels {
        let bin = &mut bins[key(color)];
        (bin.key, bin.count) = (key(color), bin.count + 1.0);
        for (sum, value) in bin.sums.iter_mut().zip(color) {
            *sum += f64::from(value);
        }
    }
    bins.retain(|bin| bin.count > 0.0);
    let mut groups = vec![Group::new(bins)];
    while groups.len() < most.min(256) {
        groups.sort_by(|left, right| left.error.total_cmp(&right.error));
        let Some(worst) = groups.pop_if(|group| group.error > 0.0) else { break };
        let (low, high) =
            worst.bins.iter().partition(|bin| bin.value(worst.channel) < worst.middle);
        groups.extend([Group::new(low), Group::new(high)]);
    }
    let colors: Vec<_> = groups.iter().map(Group::color).collect();
    let mut nearest = vec![0; 1 << (3 * BITS)];
    for bin in groups.iter().flat_map(|group| &group.bins) {
        let own = [0, 1, 2].map(|channel| bin.value(channel) as i32);
        let distance = |index: &usize| -> i32 {
            colors[*index]
                .iter()
                .zip(own)
                .map(|(&value, own)| (i32::from(value) - own).pow(2))
                .sum()
        };
        nearest[bin.key] = (0..colors.len()).min_by_key(distance).unwrap_or(0) as u8;
    }
    Indexed { colors, pixels: image.pixels.iter().map(|&color| nearest[key(color)]).collect() }
}
