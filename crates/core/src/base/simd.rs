//! Vector instructions, chosen at run time. This is the only `unsafe` code of the crate.

#![allow(unsafe_code)]

#[cfg(test)]
thread_local! {
    /// Makes this thread take the portable twins, so that tests can compare the two.
    pub(crate) static PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

#[cfg(target_arch = "x86_64")]
#[inline]
fn has_avx2() -> bool {
    #[cfg(test)]
    if PORTABLE.get() {
        return false;
    }
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

/// Runs `kernel` compiled for AVX2 and FMA if the processor has them, and else as it is. All that
/// it calls must be `#[inline(always)]`, and must capture with `move`: what is behind a reference is
/// loaded again after every store.
#[inline(always)]
pub(crate) fn vectorised<T>(kernel: impl FnOnce(Cpu) -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if has_avx2() {
        #[target_feature(enable = "avx2,fma")]
        fn wide<T>(kernel: impl FnOnce(Cpu) -> T) -> T {
            kernel(Cpu { has_avx2: true })
        }
        // SAFETY: the processor has the features, and the kernel itself is safe code.
        return unsafe { wide(kernel) };
    }
    kernel(Cpu { has_avx2: false })
}

#[cfg(target_arch = "x86_64")]
type Register = std::arch::x86_64::__m256d;
#[cfg(not(target_arch = "x86_64"))]
type Register = [[f64; 2]; 2];

/// Four floats. The compiler would take an array of them apart between the turns of a loop.
#[derive(Clone, Copy)]
pub(crate) struct Quad(Register);

impl Quad {
    #[inline(always)]
    pub fn new(lanes: [f64; 4]) -> Quad {
        // SAFETY: both types are four floats.
        Quad(unsafe { std::mem::transmute::<[f64; 4], Register>(lanes) })
    }

    #[inline(always)]
    pub fn splat(value: f64) -> Quad {
        Quad::new([value; 4])
    }

    #[inline(always)]
    pub fn lanes(self) -> [f64; 4] {
        // SAFETY: both types are four floats.
        unsafe { std::mem::transmute::<Register, [f64; 4]>(self.0) }
    }
}

/// What a kernel may use. Only [`vectorised`] makes one.
#[derive(Clone, Copy)]
pub(crate) struct Cpu {
    has_avx2: bool,
}

/// A method of [`Cpu`], as an instruction and as its safe twin on one lane. The compiler leaves some
/// products of matrices in single floats, at a third of the speed.
macro_rules! lanewise {
    ($name:ident($($quad:ident),*) = $instruction:ident or $twin:expr) => {
        #[inline(always)]
        pub fn $name(self, $($quad: Quad),*) -> Quad {
            #[cfg(target_arch = "x86_64")]
            if self.has_avx2 {
                // SAFETY: the processor has AVX2 and FMA.
                return Quad(unsafe { std::arch::x86_64::$instruction($($quad.0),*) });
            }
            Quad::new(std::array::from_fn(|lane| {
                $(let $quad = $quad.lanes()[lane];)*
                $twin
            }))
        }
    };
}

impl Cpu {
    /// Whether `f64::mul_add` is one instruction.
    #[inline(always)]
    pub fn fuses(self) -> bool {
        self.has_avx2 || cfg!(target_arch = "aarch64")
    }

    lanewise!(add(a, b) = _mm256_add_pd or a + b);
    lanewise!(mul(a, b) = _mm256_mul_pd or a * b);
    lanewise!(max(a, b) = _mm256_max_pd or if a > b { a } else { b });
    lanewise!(mul_add(a, b, c) = _mm256_fmadd_pd or a * b + c);
}

/// A function from bytes to bytes, applied to many at a time.
#[derive(Clone, Debug)]
pub(crate) struct ByteMap {
    table: [u8; 256],
    /// The high nibbles under which some byte maps to another value than the last byte does.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    rows: Vec<u8>,
    equality: Option<(u8, u8)>,
}

impl ByteMap {
    pub fn new(map: impl Fn(u8) -> u8) -> ByteMap {
        let table: [u8; 256] = std::array::from_fn(|byte| map(byte as u8));
        let rows = (0..16)
            .filter(|&row| table[usize::from(row) * 16..][..16] != [table[255]; 16])
            .collect();
        let ones: Vec<u8> = (0..=255).filter(|&byte| map(byte) != 0).collect();
        let equality = match ones[..] {
            [only] => Some((0, only)),
            [low, high] if (low ^ high).is_power_of_two() => Some((low ^ high, high)),
            _ => None,
        };
        ByteMap { table, rows, equality }
    }

    /// `(ignored, value)`, if the bytes that do not map to 0 are those with `byte | ignored == value`,
    /// as a letter in either case is.
    pub fn as_equality(&self) -> Option<(u8, u8)> {
        self.equality
    }

    /// Maps `bytes` into `out`, which has the same length.
    pub fn apply(&self, bytes: &[u8], out: &mut [u8]) {
        assert_eq!(bytes.len(), out.len());
        #[cfg(target_arch = "x86_64")]
        if bytes.len() >= 32 && has_avx2() {
            // SAFETY: the processor has AVX2.
            return unsafe { self.shuffle(bytes, out) };
        }
        for (mapped, &byte) in out.iter_mut().zip(bytes) {
            *mapped = self.table[usize::from(byte)];
        }
    }

    /// Looks up 32 bytes at once in each row of 16 entries, several times as fast as the table.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn shuffle(&self, bytes: &[u8], out: &mut [u8]) {
        use std::arch::x86_64::*;

        let rest = _mm256_set1_epi8(self.table[255] as i8);
        let mut rows = [(rest, rest); 16];
        for (slot, &row) in rows.iter_mut().zip(&self.rows) {
            let entries = &self.table[usize::from(row) * 16..][..16];
            // SAFETY: `entries` has the 16 bytes that are read.
            let entries =
                _mm256_broadcastsi128_si256(unsafe { _mm_loadu_si128(entries.as_ptr().cast()) });
            *slot = (_mm256_set1_epi8((row << 4) as i8), _mm256_xor_si256(entries, rest));
        }
        let rows = &rows[..self.rows.len()];
        // The last block overlaps the one before it, so there is no remainder.
        let last = bytes.len() - 32;
        for start in (0..last + 32).step_by(32).map(|start| start.min(last)) {
            let (block, mapped) = (&bytes[start..start + 32], &mut out[start..start + 32]);
            // SAFETY: `block` has the 32 bytes that are read.
            let block = unsafe { _mm256_loadu_si256(block.as_ptr().cast()) };
            let mut result = rest;
            for &(high, entries) in rows {
                // Bytes of other rows saturate to an index with its top bit set, which selects 0.
                let index = _mm256_adds_epu8(_mm256_xor_si256(block, high), _mm256_set1_epi8(0x70));
                result = _mm256_xor_si256(result, _mm256_shuffle_epi8(entries, index));
            }
            // SAFETY: `mapped` has the 32 bytes that are written.
            unsafe { _mm256_storeu_si256(mapped.as_mut_ptr().cast(), result) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shuffle_agrees_with_the_table() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut table = [rng.u8(..); 256];
            (0..rng.usize(..40)).for_each(|_| table[rng.usize(..256)] = rng.u8(..));
            let bytes: Vec<u8> = (0..rng.usize(..300)).map(|_| rng.u8(..)).collect();
            let mut mapped = vec![0; bytes.len()];
            ByteMap::new(|byte| table[usize::from(byte)]).apply(&bytes, &mut mapped);
            assert!(mapped.into_iter().eq(bytes.iter().map(|&byte| table[usize::from(byte)])));
        }
    }
}
