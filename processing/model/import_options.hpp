#pragma once

namespace coelute {

/// What a method says about reading its files, where the files themselves are silent.
struct ImportOptions {};

}  // namespace coelute
