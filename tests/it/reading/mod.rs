//! Files in the layouts of other programs: each is read right, or refused with a remedy that works.

mod cases;
mod grammar;
mod layouts;
