# Headers, libraries, CMake packages and pkg-config files. An installed tree can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(libraries b3core b3legacy ssht s2let flag flaglet)
set(generated "${PROJECT_BINARY_DIR}/generated")

foreach(library IN LISTS libraries)
  if(APPLE)
    set_property(TARGET ${library} PROPERTY INSTALL_RPATH "@loader_path")
  else()
    set_property(TARGET ${library} PROPERTY INSTALL_RPATH "$ORIGIN")
  endif()
  if(SKBUILD)
    # A wheel cannot hold symbolic links, and would store a copy under each versioned name.
    set_property(TARGET ${library} PROPERTY VERSION)
    set_property(TARGET ${library} PROPERTY SOVERSION)
  endif()
endforeach()

install(TARGETS ${libraries} EXPORT b3core
  LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}"
  INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY core/include/ legacy/include/ "${PROJECT_BINARY_DIR}/legacy/include/"
  DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")

install(EXPORT b3core NAMESPACE b3core:: FILE b3coreConfig.cmake
  DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/b3core")

function(install_version package file version)
  write_basic_package_version_file("${generated}/${file}"
    VERSION ${version} COMPATIBILITY AnyNewerVersion)
  install(FILES "${generated}/${file}" DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/${package}")
endfunction()

# Files named in lower case answer to any spelling: Ssht, SSHT or ssht.
# The version is that of the interface.
function(install_legacy_package package target version members)
  configure_file(cmake/LegacyConfig.cmake.in "${generated}/${target}-config.cmake" @ONLY)
  install(FILES "${generated}/${target}-config.cmake"
    DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/${package}")
  install_version(${package} ${target}-config-version.cmake ${version})
endfunction()

install_version(b3core b3coreConfigVersion.cmake ${PROJECT_VERSION})
install_legacy_package(Ssht ssht 1.5.3 "b3core::ssht")
install_legacy_package(S2let s2let 2.2.7 "b3core::s2let;b3core::ssht")
install_legacy_package(Flag flag 1.0.0 "b3core::flag;b3core::ssht")
install_legacy_package(Flaglet flaglet 1.0.0
  "b3core::flaglet;b3core::flag;b3core::s2let;b3core::ssht")

function(install_pkg_config name version description flags)
  file(RELATIVE_PATH headers "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
  configure_file(cmake/library.pc.in "${generated}/${name}.pc" @ONLY)
  install(FILES "${generated}/${name}.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endfunction()

install_pkg_config(b3core ${PROJECT_VERSION} "Transforms and wavelets on the ball" "-lb3core")
install_pkg_config(ssht 1.5.3 "SSHT's interface to b3core" "-lssht -lb3legacy")
install_pkg_config(s2let 2.2.7 "S2LET's interface to b3core" "-ls2let -lssht -lb3legacy")
install_pkg_config(flag 1.0.0 "FLAG's interface to b3core" "-lflag -lssht -lb3legacy")
install_pkg_config(flaglet 1.0.0 "FLAGLET's interface to b3core"
  "-lflaglet -lflag -ls2let -lssht -lb3legacy")
