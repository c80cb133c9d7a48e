find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Boost 1.74 REQUIRED)

function(coelute_processing_library name)
  add_library(${name} STATIC ${ARGN})
  coelute_sources(${name} ${CMAKE_CURRENT_SOURCE_DIR})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} PUBLIC Eigen3::Eigen Boost::headers fmt::fmt)
endfunction()

coelute_processing_library(coelute_processing)

# The same code with Eigen's and the standard library's assertions on, for its tests.
coelute_processing_library(coelute_processing_checked EXCLUDE_FROM_ALL)
target_compile_options(coelute_processing_checked PUBLIC -UNDEBUG -O1 -fno-lto)
target_compile_definitions(coelute_processing_checked PUBLIC _GLIBCXX_ASSERTIONS)
