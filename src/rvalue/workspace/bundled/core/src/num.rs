use crate::intrinsics as raw;

macro_rules! overflow_family {
    ($intrinsic:ident: $overflowing:ident $wrapping:ident $checked:ident) => {
        pub const fn $overflowing(self, other: Self) -> (Self, bool) { raw::$intrinsic(self, other) }
        pub const fn $wrapping(self, other: Self) -> Self { raw::$intrinsic(self, other).0 }
        pub const fn $checked(self, other: Self) -> Option<Self> {
            match raw::$intrinsic(self, other) {
                (result, false) => Some(result),
                _ => None,
            }
        }
    };
}

macro_rules! integer {
    ($ty:ident) => {
        impl $ty {
            pub const BITS: u32 = 8 * size_of::<Self>() as u32;
            /// All ones is negative just if the type is signed.
            pub const MIN: Self = if !(0 as Self) < 0 { 1 << (Self::BITS - 1) } else { 0 };
            pub const MAX: Self = !Self::MIN;

            overflow_family!(add_with_overflow: overflowing_add wrapping_add checked_add);
            overflow_family!(sub_with_overflow: overflowing_sub wrapping_sub checked_sub);
            overflow_family!(mul_with_overflow: overflowing_mul wrapping_mul checked_mul);
            pub const fn saturating_add(self, other: Self) -> Self { raw::saturating_add(self, other) }
            pub const fn saturating_sub(self, other: Self) -> Self { raw::saturating_sub(self, other) }
            pub const fn count_ones(self) -> u32 { raw::ctpop(self) }
            pub const fn count_zeros(self) -> u32 { raw::ctpop(!self) }
            pub const fn leading_zeros(self) -> u32 { raw::ctlz(self) }
            pub const fn trailing_zeros(self) -> u32 { raw::cttz(self) }
            pub const fn rotate_left(self, count: u32) -> Self { raw::rotate_left(self, count) }
            pub const fn rotate_right(self, count: u32) -> Self { raw::rotate_right(self, count) }
            pub const fn swap_bytes(self) -> Self { raw::bswap(self) }
            pub const fn to_be(self) -> Self {
                if cfg!(target_endian = "big") { self } else { raw::bswap(self) }
            }
            pub const fn to_le(self) -> Self { raw::bswap(self.to_be()) }

            pub const fn to_ne_bytes(self) -> [u8; size_of::<$ty>()] { raw::transmute(self) }
            pub const fn to_be_bytes(self) -> [u8; size_of::<$ty>()] { self.to_be().to_ne_bytes() }
            pub const fn to_le_bytes(self) -> [u8; size_of::<$ty>()] { self.to_le().to_ne_bytes() }
            pub const fn from_ne_bytes(bytes: [u8; size_of::<$ty>()]) -> Self { raw::transmute(bytes) }
            pub const fn from_be_bytes(bytes: [u8; size_of::<$ty>()]) -> Self {
                Self::from_ne_bytes(bytes).to_be()
            }
            pub const fn from_le_bytes(bytes: [u8; size_of::<$ty>()]) -> Self {
                Self::from_ne_bytes(bytes).to_le()
            }

            pub const fn pow(self, exponent: u32) -> Self {
                match exponent {
                    0 => 1,
                    _ if exponent % 2 == 1 => self * self.pow(exponent - 1),
                    _ => { let root = self.pow(exponent / 2); root * root }
                }
            }
        }
    };
}
for_each!(integer: integer);

macro_rules! signed {
    ($ty:ident) => {
        impl $ty {
            pub const fn abs(self) -> Self { if self < 0 { -self } else { self } }
        }
        impl crate::ops::Neg for &$ty { type Output = $ty; }
    };
}
for_each!(signed: i8 i16 i32 i64 i128 isize);

macro_rules! float {
    ($ty:ident $bits:ident) => {
        impl $ty {
            pub const INFINITY: Self = 1.0 / 0.0;
            pub const fn to_bits(self) -> $bits { raw::transmute(self) }
            pub const fn from_bits(bits: $bits) -> Self { raw::transmute(bits) }
            pub const fn is_nan(self) -> bool { self != self }
            pub const fn abs(self) -> Self { Self::from_bits(self.to_bits() << 1 >> 1) }
            pub fn sqrt(self) -> Self;
        }
    };
}
float!(f32 u32);
float!(f64 u64);
