find_package(nlohmann_json REQUIRED)
find_package(spdlog REQUIRED)
find_package(SQLite3 REQUIRED)

add_library(coelute_daemon STATIC)
coelute_sources(coelute_daemon ${CMAKE_CURRENT_SOURCE_DIR} "/main\\.cpp$")
target_compile_definitions(coelute_daemon PUBLIC COELUTE_VERSION="${PROJECT_VERSION}")
target_link_libraries(coelute_daemon
  PUBLIC coelute_drivers nlohmann_json::nlohmann_json spdlog::spdlog SQLite::SQLite3)

add_executable(coelute main.cpp)
target_link_libraries(coelute PRIVATE coelute_daemon)
