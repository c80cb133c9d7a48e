find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Boost 1.74 REQUIRED)

add_library(coelute_processing STATIC)
coelute_sources(coelute_processing ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(coelute_processing PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(coelute_processing PUBLIC Eigen3::Eigen Boost::headers fmt::fmt)
