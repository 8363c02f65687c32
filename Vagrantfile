# A Debian machine with both of igplab's backends. After `vagrant up` and `vagrant ssh`:
#   igplab run abilene
#   igplab run abilene --backend mininet
Vagrant.configure("2") do |config|
  # Any box of Debian 12 or later will do. IGPLAB_BOX_URL is the address or the path of its .box file.
  config.vm.box = ENV.fetch("IGPLAB_BOX", "debian/bookworm64")
  config.vm.box_url = ENV["IGPLAB_BOX_URL"] if ENV["IGPLAB_BOX_URL"]
  config.vm.hostname = "igplab"
  # rsync works alike on both providers, and needs no guest additions and no NFS.
  config.vm.synced_folder ".", "/vagrant", type: "rsync", rsync__exclude: [".git/", ".venv/", ".*_cache/", "igplab-out/"]

  %w[virtualbox libvirt].each do |name|
    config.vm.provider name do |machine|
      machine.cpus = 2
      machine.memory = 4096
    end
  end

  config.vm.provision "shell", path: "vagrant/provision.sh", args: ["vagrant", "/vagrant"]
end
