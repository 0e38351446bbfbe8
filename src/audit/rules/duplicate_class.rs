//! Two classes of one library have the same name.
//!
//! The first in the order of paths is analysed, and the other is left out. Folders often hold one
//! version for each platform: analyse the project through its ECF, which tells them apart.
