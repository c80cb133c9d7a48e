# The tests of HTTP and of the dashboard drive build/coelute from outside, in Python.
# Debian's interpreter is the one that sees Debian's modules.
find_program(COELUTE_PYTHON python3 HINTS /usr/bin)
set(demo_files ${CMAKE_CURRENT_BINARY_DIR}/demo)

add_test(NAME demo_files
  COMMAND sh -c "rm -rf \"$1\" && \"$0\" demo --once --interval 0 --listen 127.0.0.1:0 --dir \"$1\""
          $<TARGET_FILE:coelute> ${demo_files})
set_tests_properties(demo_files PROPERTIES FIXTURES_SETUP demo_files)

foreach(folder http browser)
  add_test(NAME ${folder}
    COMMAND ${CMAKE_COMMAND} -E env COELUTE=$<TARGET_FILE:coelute> COELUTE_DEMO_FILES=${demo_files}
            PYTHONPATH=${PROJECT_SOURCE_DIR}/tests
            ${COELUTE_PYTHON} -B -m unittest discover -v -s ${PROJECT_SOURCE_DIR}/tests/${folder})
  set_tests_properties(${folder} PROPERTIES FIXTURES_REQUIRED demo_files)
endforeach()
