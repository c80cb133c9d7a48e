find_package(pugixml REQUIRED)
find_package(ZLIB REQUIRED)
find_library(CCTZ_LIBRARY cctz REQUIRED)

add_library(coelute_drivers STATIC)
coelute_sources(coelute_drivers ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(coelute_drivers PUBLIC coelute_processing Threads::Threads)
target_link_libraries(coelute_drivers PUBLIC pugixml::pugixml ZLIB::ZLIB ${CCTZ_LIBRARY})
