<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-linemend">
    <comment>Linemend project</comment>
    <sub-class-of type="text/plain"/>
    <icon name="linemend"/>
    <glob pattern="*.linemend"/>
  </mime-type>
</mime-info>
