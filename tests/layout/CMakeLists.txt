add_test(NAME layer_checker
  COMMAND ${COELUTE_PYTHON} -B -m unittest discover -v -s ${CMAKE_CURRENT_SOURCE_DIR})

add_library(breaks_one_definition STATIC EXCLUDE_FROM_ALL first_reference.cpp second_reference.cpp)
if(NOT COELUTE_ODR_CHECK)
  return()
endif()

# Two types of one name would share their inline functions and templates, and corrupt memory. A
# partial link compares all the types in the libraries, and takes seconds since it makes no code.
function(coelute_one_definition_test name)
  list(TRANSFORM ARGN REPLACE ".+" "$<TARGET_FILE:\\0>")
  add_test(NAME ${name}
    COMMAND ${CMAKE_CXX_COMPILER} -r -flto -Werror=odr -Werror=lto-type-mismatch -o ${name}.o
            -Wl,--whole-archive ${ARGN} -Wl,--no-whole-archive)
endfunction()

coelute_one_definition_test(one_definition coelute_processing coelute_drivers coelute_daemon)

coelute_one_definition_test(one_definition_can_fail breaks_one_definition)
add_dependencies(tests breaks_one_definition)
set_tests_properties(one_definition_can_fail PROPERTIES
  PASS_REGULAR_EXPRESSION "error: type .*Reference.* violates the C\\+\\+ One Definition Rule")
