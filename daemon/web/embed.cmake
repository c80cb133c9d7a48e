# Writes OUTPUT, which defines embedded_files() from FILES. Those below ROOT keep their folders.
cmake_minimum_required(VERSION 3.25)

set(entries "")
foreach(file IN LISTS FILES)
  cmake_path(IS_PREFIX ROOT "${file}" is_own)
  if(is_own)
    cmake_path(RELATIVE_PATH file BASE_DIRECTORY "${ROOT}" OUTPUT_VARIABLE name)
  else()
    cmake_path(GET file FILENAME name)
  endif()
  file(READ "${file}" hex HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${hex}")
  file(SHA256 "${file}" hash)
  string(APPEND entries "    {\"${name}\", \"${bytes}\"sv, \"${hash}\"},\n")
endforeach()

file(WRITE "${OUTPUT}" "#include \"daemon/routes/embedded.hpp\"

std::span<const coelute::routes::EmbeddedFile> coelute::routes::embedded_files() {
  using std::operator\"\"sv;
  static constexpr EmbeddedFile kFiles[] = {
${entries}  };
  return kFiles;
}
")
