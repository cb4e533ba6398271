use super::image::{Color, Image};
use super::{MAX_BYTES, kitty, palette, sixel, size, terminal};
use base64::Engine;
use png::{BitDepth, ColorType};

const WHITE: Color = [255; 3];
const RED: Color = [255, 0, 0];

fn file(width: u32, height: u32, color: ColorType, depth: BitDepth, data: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(color);
    encoder.set_depth(depth);
    if color == ColorType::Indexed {
        encoder.set_palette([RED, WHITE].concat());
    }
    let mut writer = encoder.write_header().unwrap();
    if !data.is_empty() {
        writer.write_image_data(data).unwrap();
    }
    drop(writer);
    file
}

fn open(bytes: &[u8]) -> Result<Image, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Image::open(file.path())
}

fn noise(width: usize, height: usize) -> Image {
    let mut state = 1_u64;
    let mut next = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
        (state >> 56) as u8 & 0xe0
    };
    Image { width, height, pixels: (0..width * height).map(|_| [next(), next(), next()]).collect() }
}

#[test]
fn every_kind_of_png_is_read_onto_white() {
    let kinds: [(_, _, &[u8], _); 6] = [
        (ColorType::Rgb, BitDepth::Eight, &[255, 0, 0, 255, 255, 255], RED),
        (ColorType::Rgba, BitDepth::Eight, &[255, 0, 0, 255, 0, 0, 0, 0], RED),
        (ColorType::Indexed, BitDepth::One, &[0b0100_0000], RED),
        (ColorType::Grayscale, BitDepth::One, &[0b0100_0000], [0; 3]),
        (ColorType::Grayscale, BitDepth::Sixteen, &[9, 9, 255, 255], [9; 3]),
        (ColorType::GrayscaleAlpha, BitDepth::Eight, &[0, 128, 7, 0], [127; 3]),
    ];
    for (color, depth, data, first) in kinds {
        let bytes = file(2, 1, color, depth, data);
        assert_eq!(size(&bytes), Ok((2, 1)));
        assert_eq!(open(&bytes).unwrap().pixels, [first, WHITE], "{color:?} {depth:?}");
    }
}

#[test]
fn a_broken_or_enormous_image_gets_one_line() {
    let enormous = file(60_000, 60_000, ColorType::Rgb, BitDepth::Eight, &[]);
    let refusal = "the image is too large: 60000 x 60000 pixels";
    assert_eq!(size(&enormous).unwrap_err(), refusal);
    assert_eq!(open(&enormous).unwrap_err(), refusal);
    let whole = file(2, 1, ColorType::Rgb, BitDepth::Eight, &[1; 6]);
    for reason in [size(b"GIF89a, no PNG").err(), size(b"").err(), open(&whole[..45]).err()] {
        let reason = reason.unwrap();
        assert!(reason.starts_with("the image is not a valid PNG") && !reason.contains('\n'));
    }
}

#[test]
fn shrinking_averages_and_never_enlarges() {
    let image = || Image { width: 3, height: 1, pixels: vec![[0; 3], [90; 3], [255; 3]] };
    assert_eq!(image().shrink(2, 1).pixels, [[30; 3], [200; 3]]);
    assert_eq!(image().shrink(9, 9), image());
    assert_eq!(noise(4, 9).rows(7, 12).unwrap().pixels, noise(4, 9).pixels[28..]);
    assert!(noise(4, 9).rows(9, 12).is_err());
}

#[test]
fn a_thin_line_keeps_its_colour_beside_a_gradient() {
    let mut pixels = vec![WHITE; 200 * 200];
    for (index, pixel) in pixels[..10_000].iter_mut().enumerate() {
        *pixel = [0, (index % 200) as u8, 128];
    }
    pixels[20_000..20_100].fill(RED);
    let indexed = palette::reduce(&Image { width: 200, height: 200, pixels }, 16);
    assert_eq!(indexed.colors.len(), 16);
    assert_eq!(indexed.colors[usize::from(indexed.pixels[20_000])], RED);
    assert_eq!(indexed.colors[usize::from(indexed.pixels[30_000])], WHITE);
}

#[test]
fn sixel_paints_each_band_once_for_each_colour() {
    let mut pixels = vec![WHITE; 5 * 7];
    pixels[5] = RED;
    assert_eq!(
        sixel::encode(&Image { width: 5, height: 7, pixels }, 256).unwrap(),
        "\x1bP0;1q\"1;1;5;7#0;2;100;0;0#1;2;100;100;100#0A$#1|!4~$-#1!5@$\x1b\\"
    );
}

#[test]
fn kitty_gets_the_same_pixels_in_chunks() {
    let text = kitty::encode(&noise(70, 60)).unwrap();
    let chunks: Vec<_> = text.lines().map(|line| line.split_once(';').unwrap()).collect();
    let keys: Vec<_> = chunks.iter().map(|chunk| chunk.0).collect();
    assert_eq!(keys, ["\x1b_Ga=T,f=100,C=1,q=2,m=1", "\x1b_Gq=2,m=1", "\x1b_Gq=2,m=0"]);
    let payload: String = chunks.iter().map(|chunk| chunk.1.trim_end_matches("\x1b\\")).collect();
    let bytes = base64::engine::general_purpose::STANDARD.decode(payload).unwrap();
    assert_eq!(open(&bytes).unwrap(), noise(70, 60));
}

#[test]
fn noise_loses_colours_rather_than_flooding_the_terminal() {
    let image = noise(600, 500);
    assert!(sixel::encode(&image, 256).unwrap().len() <= MAX_BYTES);
    assert!(kitty::encode(&image).unwrap().len() <= MAX_BYTES + MAX_BYTES / 100);
}

#[test]
fn tmux_must_pass_pictures_on_to_clients_that_all_draw() {
    let (kitty, xterm) =
        ("9|18|RGB|/dev/a|xterm-kitty|kitty(0.26.5)", "6|13|title|/dev/b|xterm|XTerm(379)");
    let found = |pane: &str, clients: &[&str], wish| {
        let terminal = terminal::behind_tmux(&format!("{pane}|101\n{}", clients.join("\n")), wish);
        terminal.map(|terminal| (terminal.protocol, terminal.origin))
    };
    assert_eq!(found("1|3|40|on|bottom", &[kitty], "auto"), Some(("kitty".into(), vec![3, 40])));
    assert_eq!(found("all|3|0|2|top", &[xterm], "sixel"), Some(("sixel".into(), vec![5, 0])));
    assert_eq!(found("|0|0|on|top", &[xterm], "auto"), Some((String::new(), vec![1, 0])));
    assert_eq!(found("0|0|0|on|top", &[kitty], "kitty"), None);
    assert_eq!(found("on|0|0|on|top", &[kitty, xterm], "auto"), None);
    assert_eq!(found("on|0|0|on|top", &[], "auto"), None);
    for (seen, is_hidden) in [("101", false), ("001", true), ("111", true), ("100", true)] {
        let terminal = terminal::behind_tmux(&format!("1|0|0|on|top|{seen}\n{kitty}"), "auto");
        assert_eq!(terminal.unwrap().is_hidden, is_hidden);
    }
}
