# The dashboard's files, the chart library and the OpenAPI file become part of the program.
find_path(DYGRAPHS_DIR dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED)
file(GLOB_RECURSE own_files CONFIGURE_DEPENDS *.html *.css *.js *.svg)
set(files ${own_files} ${DYGRAPHS_DIR}/dygraph.min.js ${PROJECT_SOURCE_DIR}/schema/openapi.json)
set(generated ${PROJECT_BINARY_DIR}/generated/embedded_files.cpp)

add_custom_command(
  OUTPUT ${generated}
  COMMAND ${CMAKE_COMMAND} "-DFILES=${files}" -DROOT=${CMAKE_CURRENT_SOURCE_DIR}
          -DOUTPUT=${generated} -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS ${files} embed.cmake
  VERBATIM)
add_library(coelute_web STATIC ${generated})
target_include_directories(coelute_web PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(coelute_daemon PRIVATE coelute_web)

# The chart library's licence goes wherever a copy of it does.
install(FILES /usr/share/doc/libjs-dygraphs/copyright DESTINATION share/doc/coelute
        RENAME copyright.dygraphs OPTIONAL)
