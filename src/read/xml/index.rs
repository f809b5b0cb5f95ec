//! Bit masks over the window, which find the next byte of a kind in a few instructions.

use crate::read::input::Input;
use crate::simd;

#[derive(Debug, Default)]
pub struct Index {
    masks: [Vec<u8>; 4],
    /// The offsets that the masks are for.
    covered: Option<(u64, u64)>,
}

/// One bit a byte, and set bits past the end of the text.
#[derive(Clone, Copy)]
pub struct Mask<'a>(&'a [u8]);

impl Mask<'_> {
    /// The first byte of this kind from `at` on, or somewhere from the end of the text on.
    #[inline(always)]
    pub fn next(self, mut at: usize) -> usize {
        while let Some(bytes) = self.0.get(at / 8..).and_then(<[u8]>::first_chunk) {
            let bits = u64::from_le_bytes(*bytes) >> (at % 8);
            if bits != 0 {
                return at + bits.trailing_zeros() as usize;
            }
            at += 56;
        }
        at
    }
}

impl Index {
    pub fn forget(&mut self) {
        self.covered = None;
    }

    /// Makes the masks reach from `offset` or earlier to the end of the window, and returns where they start.
    pub fn cover(&mut self, input: &Input, offset: u64) -> u64 {
        if let Some((start, _)) =
            self.covered.filter(|&(start, end)| start <= offset && end == input.end() && input.holds(start))
        {
            return start;
        }
        let (blocks, rest) = input.from(offset).as_bytes().as_chunks::<64>();
        let mut last = [0; 64];
        last[..rest.len()].copy_from_slice(rest);
        let [text, value, name, visible] = self.masks.each_mut().map(|mask| {
            mask.resize(8 * (blocks.len() + 2), 0);
            let words = mask.as_chunks_mut::<8>().0;
            words[blocks.len() + 1] = [0xFF; 8];
            words
        });
        for (first, blocks) in [(0, blocks), (blocks.len(), &[last])] {
            let words = first..first + blocks.len();
            let (text, value, name, visible) =
                (&mut text[words.clone()], &mut value[words.clone()], &mut name[words.clone()], &mut visible[words]);
            simd::classify(blocks, |index, masks| {
                text[index] = masks.text_stops.to_le_bytes();
                value[index] = masks.value_stops.to_le_bytes();
                name[index] = masks.name_stops.to_le_bytes();
                visible[index] = masks.visible.to_le_bytes();
            });
        }
        self.covered = Some((offset, input.end()));
        offset
    }

    /// Text stops, value stops, name stops and visible bytes, as in [`simd::Masks`].
    pub fn masks(&self) -> [Mask<'_>; 4] {
        self.masks.each_ref().map(|mask| Mask(mask))
    }
}
