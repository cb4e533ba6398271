//! Colours and attributes, as SGR sequences set them.

/// Bits 0-8 hold the foreground and bits 9-17 the background: 0 for the
/// default, else 1 + the xterm colour. The bits above are bold, italic,
/// underline, reverse and strikethrough. view/color.vim unpacks it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Style(pub u32);

const FOREGROUND: u32 = 0;
const BACKGROUND: u32 = 9;
const FIRST_ATTRIBUTE: u32 = 18;
/// The SGR codes that turn each attribute on and off.
const ATTRIBUTES: [(u16, u16); 5] = [(1, 22), (3, 23), (4, 24), (7, 27), (9, 29)];

impl Style {
    pub const PLAIN: Self = Self(0);

    pub fn apply(&mut self, parameters: &vte::Params) {
        let mut parameters = parameters.iter();
        while let Some(&[code, ref details @ ..]) = parameters.next() {
            match code {
                0 => *self = Self::PLAIN,
                30..=37 => self.set_color(FOREGROUND, Some(code - 30)),
                40..=47 => self.set_color(BACKGROUND, Some(code - 40)),
                90..=97 => self.set_color(FOREGROUND, Some(code - 82)),
                100..=107 => self.set_color(BACKGROUND, Some(code - 92)),
                39 => self.set_color(FOREGROUND, None),
                49 => self.set_color(BACKGROUND, None),
                38 | 48 | 58 => {
                    let color = match *details {
                        [] => extended_color(&mut parameters.by_ref().map(|group| group[0])),
                        [2, _color_space, red, green, blue] => Some(nearest([red, green, blue])),
                        _ => extended_color(&mut details.iter().copied()),
                    };
                    // 58 colours the underline, which is not shown.
                    if code != 58 {
                        self.set_color(if code == 38 { FOREGROUND } else { BACKGROUND }, color);
                    }
                }
                4 if details == [0] => self.set_attribute(24),
                _ => self.set_attribute(code),
            }
        }
    }

    fn set_color(&mut self, shift: u32, color: Option<u16>) {
        let value = color.map_or(0, |color| u32::from(color.min(255)) + 1);
        self.0 = self.0 & !(0x1ff << shift) | value << shift;
    }

    fn set_attribute(&mut self, code: u16) {
        for (bit, (on, off)) in (FIRST_ATTRIBUTE..).zip(ATTRIBUTES) {
            if code == on {
                self.0 |= 1 << bit;
            } else if code == off {
                self.0 &= !(1 << bit);
            }
        }
    }
}

fn extended_color(values: &mut impl Iterator<Item = u16>) -> Option<u16> {
    match values.next()? {
        5 => values.next(),
        2 => Some(nearest([values.next()?, values.next()?, values.next()?])),
        _ => None,
    }
}

/// The closest of xterm's 256 colours, which bounds the editor's highlight groups.
fn nearest(rgb: [u16; 3]) -> u16 {
    const LEVELS: [u16; 6] = [0, 95, 135, 175, 215, 255];
    let rgb = rgb.map(|value| value.min(255));
    let distance =
        |to: [u16; 3]| (0..3).map(|i| u32::from(rgb[i].abs_diff(to[i])).pow(2)).sum::<u32>();
    let steps =
        rgb.map(|value| (0..6).min_by_key(|&step| LEVELS[step].abs_diff(value)).unwrap_or(0));
    let grey = ((rgb.iter().sum::<u16>() / 3).saturating_sub(3) / 10).min(23);
    if distance([8 + 10 * grey; 3]) < distance(steps.map(|step| LEVELS[step])) {
        232 + grey
    } else {
        (16 + 36 * steps[0] + 6 * steps[1] + steps[2]) as u16
    }
}
