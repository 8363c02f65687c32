# The runner must allow Docker in Docker. Set the CI/CD variable IGPLAB_SOURCE to what pip should
# install: a git URL of igplab, or a wheel.
igplab:
  image: python:3.12
  services:
    - name: docker:dind
      alias: docker
  variables:
    DOCKER_HOST: tcp://docker:2375
    DOCKER_TLS_CERTDIR: ""
  timeout: 30 minutes
  script:
    - pip install "${IGPLAB_SOURCE:?Set the CI/CD variable IGPLAB_SOURCE}"
    - igplab image && igplab doctor
    - igplab run scenarios --out igplab-out
  artifacts:
    when: always
    paths: [igplab-out]
    reports:
      junit: igplab-out/junit.xml
