# What `cmake --install` puts in place, and the Debian package that `cpack` makes of it.
set(units ${PROJECT_SOURCE_DIR}/systemd)

install(TARGETS coelute RUNTIME DESTINATION bin)
install(FILES ${units}/coelute.service ${units}/coelute-backup.service ${units}/coelute-backup.timer
        DESTINATION lib/systemd/system)
install(FILES ${units}/coelute.sysusers DESTINATION lib/sysusers.d RENAME coelute.conf)
install(FILES ${units}/coelute.tmpfiles DESTINATION lib/tmpfiles.d RENAME coelute.conf)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/schema DESTINATION share/coelute)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ DESTINATION share/doc/coelute PATTERN *.1 EXCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/docs/coelute.1 DESTINATION share/man/man1)

# The unit reads /etc/coelute, so a system-wide installation puts the configuration there. What is
# already there is the laboratory's own, and is kept.
set(config ${PROJECT_SOURCE_DIR}/config)
file(GLOB_RECURSE settings CONFIGURE_DEPENDS RELATIVE ${config} ${config}/*.json)
install(CODE "set(config [[${config}]])\nset(settings [[${settings}]])")
install(CODE [[
  set(etc "${CMAKE_INSTALL_PREFIX}/etc/coelute")
  if(CMAKE_INSTALL_PREFIX MATCHES "/usr$")
    string(REGEX REPLACE "/usr$" "/etc/coelute" etc "${CMAKE_INSTALL_PREFIX}")
  elseif(CMAKE_INSTALL_PREFIX STREQUAL "/usr/local")
    set(etc /etc/coelute)
  endif()
  foreach(file IN LISTS settings)
    if(NOT EXISTS "$ENV{DESTDIR}${etc}/${file}")
      get_filename_component(folder "${etc}/${file}" DIRECTORY)
      file(INSTALL "${config}/${file}" DESTINATION "${folder}")
    endif()
  endforeach()
]])

list(TRANSFORM settings PREPEND /etc/coelute/ OUTPUT_VARIABLE conffiles)
list(JOIN conffiles "\n" conffiles)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/conffiles CONTENT "${conffiles}\n")

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The coelute maintainers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "A daemon that takes runs from a chromatograph and writes concentrations and QC flags to SQLite.")
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "passwd, procps, tzdata")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
    ${units}/debian/postinst ${units}/debian/prerm ${PROJECT_BINARY_DIR}/generated/conffiles)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
