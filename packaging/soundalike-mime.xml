<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-soundalike-patch">
    <comment>Soundalike patch</comment>
    <sub-class-of type="application/json"/>
    <icon name="soundalike"/>
    <glob pattern="*.soundalike"/>
  </mime-type>
</mime-info>
